// A card that shows the chest in 3D, and turns it by mouse, finger, key or button.

import { onNextFrame } from "./canvas.js";
import { ChestDrawing } from "./chest-drawing.js";
import { $, $$, isShown } from "./dom.js";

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

// Gives the `surface` and its `frame`, `take` for each answer of the server, and `dents` to fill.
export function chestView(card) {
  const canvas = $("canvas", card);
  const drawing = new ChestDrawing(canvas);
  const view = { surface: null, frame: null, dents: [], take };
  let angles = VIEWPOINTS.slant;

  const redraw = onNextFrame(() => {
    if (!view.frame || !isShown(canvas)) return;
    drawing.draw(view.surface, view.frame, angles, view.dents);
    canvas.dataset.stampS = view.surface.stamp_s; // tells a test or a benchmark what is shown
  });

  async function take(response) {
    view.surface = withPoints(await response.json());
    const fitting = frameOf(view.surface);
    if (fitting && !(view.frame && isNear(view.frame, fitting))) view.frame = fitting;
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
  new ResizeObserver(redraw).observe(canvas);
  return view;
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
