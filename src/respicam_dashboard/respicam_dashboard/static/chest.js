// The chest in 3D, and in words what the monitor takes for the patient.

import { onNextFrame } from "./canvas.js";
import { ChestDrawing } from "./chest-drawing.js";
import { $, $$, download, isShown, setText } from "./dom.js";
import { DASHES, SOURCES, fixed, sentence } from "./format.js";
import { watch } from "./watch.js";

const RIGHT_ANGLE = Math.PI / 2;
const VIEWPOINTS = {
  slant: { turn: 0.5, tilt: 0.75 },
  above: { turn: 0, tilt: 0 },
  side: { turn: RIGHT_ANGLE, tilt: 1.35 },
  feet: { turn: 0, tilt: 1.35 },
};
const RADIANS_PER_PX = 0.008;
const KEY_STEP_PX = 20;
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const REFIT_BEYOND = 0.15; // of the region's size; a view that followed each breath would hide it

export function chest(bed) {
  const card = $("#chest-card");
  const canvas = $("canvas", card);
  const drawing = new ChestDrawing(canvas);
  let angles = VIEWPOINTS.slant;
  let surface = null;
  let frame = null;

  const redraw = onNextFrame(() => {
    if (!frame || !isShown(canvas)) return;
    drawing.draw(surface, frame, angles);
    canvas.dataset.stampS = surface.stamp_s; // tells a test or a benchmark what is on the screen
  });

  async function take(response) {
    surface = withPoints(await response.json());
    const fitting = frameOf(surface);
    if (fitting && !(frame && isNear(frame, fitting))) frame = fitting;
    redraw();
  }

  function turnBy(acrossPx, downPx) {
    const tilt = Math.min(Math.max(angles.tilt - downPx * RADIANS_PER_PX, 0), RIGHT_ANGLE);
    angles = { turn: angles.turn + acrossPx * RADIANS_PER_PX, tilt };
    redraw();
  }

  let dragged = null;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    dragged = event;
  };
  canvas.onpointermove = (event) => {
    if (!dragged) return;
    turnBy(event.clientX - dragged.clientX, event.clientY - dragged.clientY);
    dragged = event;
  };
  canvas.onlostpointercapture = () => (dragged = null);
  canvas.onkeydown = (event) => {
    if (!(event.key in KEYS)) return;
    event.preventDefault();
    turnBy(...KEYS[event.key].map((sign) => sign * KEY_STEP_PX));
  };
  for (const button of $$("button[value]", card)) {
    button.onclick = () => {
      angles = VIEWPOINTS[button.value];
      redraw();
    };
  }
  $(".save", card).onclick = () => download(canvas.toDataURL(), "chest");
  new ResizeObserver(redraw).observe(canvas);

  const isCurrent = watch(card, bed, () => "chest", take);
  return () => {
    const live = isCurrent() && Boolean(frame);
    canvas.hidden = $(".save", card).disabled = !live;
    const absence = bed.view ? "No chest is being measured" : "No camera frames arrive";
    const doubt = bed.state === "measuring" ? "" : `${bed.stateInWords}: motion is not shown`;
    setText($("#chest-note"), live ? doubt : absence);
    setText($("#chest-scale"), live ? `${fixed(surface.full_speed_mm_s)} mm/s` : "");
    describeRegion(bed, live && frame, live && surface.head_known);
  };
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

function withPoints(surface) {
  const points = surface.region_share.map((_, index) => {
    const point = surface.points_mm.slice(3 * index, 3 * index + 3);
    return point.includes(null) ? null : point;
  });
  return { ...surface, points };
}

// The box about the region's points, or null if none is seen.
function frameOf({ points, region_share }) {
  const inside = points.filter((point, index) => point && region_share[index] > 0.5);
  if (!inside.length) return null;
  const [least, most] = [Math.min, Math.max].map((pick) =>
    [0, 1, 2].map((axis) => pick(...inside.map((point) => point[axis]))),
  );
  const extentsMm = most.map((value, axis) => value - least[axis]);
  const sizeMm = Math.max(...extentsMm, 1);
  const centre = most.map((value, axis) => (value + least[axis]) / 2);
  return { centre, extentsMm, sizeMm, headMm: most[1] + 0.08 * sizeMm };
}

const isNear = (a, b) =>
  ["centre", "extentsMm"].every((key) =>
    a[key].every((value, axis) => Math.abs(value - b[key][axis]) < REFIT_BEYOND * a.sizeMm),
  );
