// Drawing the region on the picture. The text field holds the corners, so a keyboard can too.

import { onSubmit, report, writeSettings } from "./api.js";
import { $, setAttribute, setText } from "./dom.js";
import { SOURCES } from "./format.js";
import { LiveForm } from "./live-form.js";
import { Sketch } from "./sketch.js";

export function region(bed) {
  const form = $("#region-form");
  const field = form.elements.region_px;
  const live = new LiveForm(form, "roi_detector");
  const sketch = $("#sketch");
  let drawing = false;
  const outline = new Sketch(sketch, (text) => (field.value = text));
  const setCorners = (text) => outline.set(text);

  for (const change of ["input", "followed"])
    field.addEventListener(change, () => setCorners(field.value));
  // Corners that were never applied must not pass for the region in force.
  function abandon() {
    drawing = false;
    live.discardEdits();
    setText($("output", form), "");
  }
  bed.addEventListener("admission", abandon);
  addEventListener("hashchange", abandon);

  async function apply() {
    await live.explained(writeSettings("roi_detector", { region_px: field.value }));
    await live.refresh();
    drawing = false;
    return field.value ? "The region is set." : "The region is automatic.";
  }

  onSubmit(form, apply);
  $("#region-automatic").onclick = () => {
    setCorners("");
    report(form, apply);
  };
  $("#region-draw").onclick = () => {
    drawing = !drawing;
    setCorners(drawing ? "" : field.defaultValue);
    setText($("output", form), "");
    // The other two pictures are crops, which have other coordinates. Off stays without a face.
    const choice = $("#picture-kind");
    choice.value = ["", "depth"].includes(choice.value) ? "depth" : "region";
    if (drawing) $("#picture").scrollIntoView({ block: "center" });
  };

  return () => {
    live.update();
    const whole = ["region", "depth"].includes($("#picture-kind").value);
    drawing &&= whole && bed.view?.image_width > 0 && document.body.dataset.view === "camera";
    $("#region-draw").disabled = !bed.view?.image_width;
    sketch.classList.toggle("drawing", drawing);
    setAttribute($("#region-draw"), "aria-pressed", drawing);
    if (drawing)
      setAttribute(sketch, "viewBox", `0 0 ${bed.view.image_width} ${bed.view.image_height}`);
    const help = "Drag a box over chest and belly, or tap its corners. Then apply.";
    setText($("#region-help"), drawing ? help : (SOURCES[bed.view?.source] ?? ""));
  };
}
