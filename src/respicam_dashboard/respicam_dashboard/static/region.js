// Drawing the region on the picture. The text field holds the corners, so a keyboard can too.

import { onSubmit, report, writeSettings } from "./api.js";
import { $, setAttribute, setText } from "./dom.js";
import { SOURCES } from "./format.js";
import { LiveForm } from "./live-form.js";

const SHORTEST_DRAG_PX = 12; // on the screen; less is a tap

export function region(bed) {
  const form = $("#region-form");
  const field = form.elements.region_px;
  const live = new LiveForm(form, "roi_detector");
  const sketch = $("#sketch");
  let drawing = false;
  let pressed = null;

  const cornerAt = ({ clientX, clientY }) => {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(
      sketch.getScreenCTM().inverse(),
    );
    const { width, height } = sketch.viewBox.baseVal;
    return [clamp(x, width - 1), clamp(y, height - 1)];
  };

  function setCorners(text) {
    field.value = text;
    const corners = text.match(/\d+(\.\d+)?\s*,\s*\d+(\.\d+)?/g) ?? [];
    $("polygon", sketch).setAttribute("points", corners.join(" "));
    $("path", sketch).setAttribute("d", corners.map((corner) => `M${corner}h0`).join(""));
  }

  // A drag makes a box, and each tap adds a corner.
  sketch.onpointerdown = (event) => {
    sketch.setPointerCapture(event.pointerId);
    pressed = { event, dragged: false };
  };
  sketch.onpointermove = (event) => {
    if (
      !pressed ||
      Math.hypot(event.clientX - pressed.event.clientX, event.clientY - pressed.event.clientY) <
        SHORTEST_DRAG_PX
    )
      return;
    const [[x0, y0], [x1, y1]] = [cornerAt(pressed.event), cornerAt(event)];
    pressed.dragged = true;
    setCorners([x0, y0, x1, y0, x1, y1, x0, y1].join());
  };
  sketch.onpointerup = (event) => {
    if (pressed && !pressed.dragged)
      setCorners([field.value, cornerAt(event)].filter(Boolean).join());
    pressed = null;
  };
  for (const change of ["input", "followed"])
    field.addEventListener(change, () => setCorners(field.value));
  bed.addEventListener("admission", () => {
    drawing = false;
    live.discardEdits();
  });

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
    // The other two pictures are crops, which have other coordinates.
    if ($("#picture-kind").value !== "depth") $("#picture-kind").value = "region";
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

const clamp = (value, most) => Math.round(Math.min(Math.max(value, 0), most));
