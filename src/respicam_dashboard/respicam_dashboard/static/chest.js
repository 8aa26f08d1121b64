// The chest in 3D, and in words what the monitor takes for the patient.

import { chestView } from "./chest-view.js";
import { $, download, setText } from "./dom.js";
import { DASHES, SITES, SOURCES, fixed, sentence } from "./format.js";
import { watch } from "./watch.js";

export function chest(bed) {
  const card = $("#chest-card");
  const canvas = $("canvas", card);
  const view = chestView(card);
  $(".save", card).onclick = () => download(canvas.toDataURL(), "chest");

  const isCurrent = watch(card, bed, () => "chest", view.take);
  return () => {
    const { surface, frame } = view;
    const live = isCurrent() && Boolean(frame);
    canvas.hidden = $(".save", card).disabled = !live;
    const absence = bed.view ? "No chest is being measured" : "No camera frames arrive";
    const doubt = bed.state === "measuring" ? "" : `${bed.stateInWords}: motion is not shown`;
    setText($("#chest-note"), live ? doubt : absence);
    setText($("#chest-scale"), live ? `${fixed(surface.full_speed_mm_s)} mm/s` : "");
    describeRegion(bed, live && frame, live && surface.head_known);
    view.dents = [];
    for (const site of Object.keys(SITES)) {
      const { words, isFound } = indrawing(bed, site);
      setText($(`#indrawing-${site}`), words);
      if (isFound) view.dents.push([site, `Drawn in ${words}`]);
    }
  };
}

function indrawing({ numerics }, site) {
  const [depthMm, limitMm] = ["", "_limit"].map((end) => numerics?.[`indrawing_${site}${end}_mm`]);
  if (depthMm == null) return { words: "Not visible" };
  if (depthMm > limitMm) return { words: `${fixed(depthMm, 1)} mm`, isFound: true };
  return { words: `None over ${fixed(limitMm, 1)} mm, if bare` };
}

function describeRegion(bed, frame, headIsKnown) {
  const centimetres = frame && frame.extentsMm.map((mm) => fixed(mm / 10));
  setText($("#taken-posture"), frame && bed.body ? sentence(bed.body.posture) : DASHES);
  setText($("#taken-state"), bed.stateInWords);
  setText(
    $("#taken-size"),
    frame ? `${centimetres[1]} cm long, ${centimetres[0]} cm wide` : DASHES,
  );
  setText(
    $("#taken-head"),
    !frame ? DASHES : headIsKnown ? "Known" : "Unknown: names may be swapped",
  );
  setText($("#taken-source"), bed.view?.detail || (SOURCES[bed.view?.source] ?? ""));
}
