// The scrolling curves. They are redrawn for each frame of the camera, which a canvas does in a
// fraction of the time that a general charting library needs.

import { onNextFrame, wipe } from "./canvas.js";
import { isShown } from "./dom.js";
import { STATES } from "./format.js";
import { Lane } from "./lane.js";
import { colour } from "./theme.js";
import { landmarks, restOnZero, runsBetween } from "./traces.js";

export const LANES = [
  { curves: { volume: "Volume" }, unit: "mL" },
  { curves: { flow: "Flow" }, unit: "mL/s", signed: true },
  { curves: { thorax: "Thorax", abdomen: "Abdomen" }, unit: "mL" },
];
const STALLED_S = 0.5; // after this long without a sample, the curves scroll away

export class StripChart {
  sweepS = 20;
  #scaledForS = null;

  constructor(canvas, bed, { lanes = LANES, labelled = true } = {}) {
    Object.assign(this, { canvas, bed, labelled, lanes: lanes.map((lane) => new Lane(lane)) });
    this.pen = canvas.getContext("2d", { alpha: false });
  }

  // Call this on new samples, and on each tick.
  update = onNextFrame(() => isShown(this.canvas) && this.#draw());

  #draw() {
    const { bed, pen, labelled, sweepS } = this;
    if (bed.isHeld) bed.sampleArrivedMs = performance.now();
    const newestS = bed.waveform.at(-1)?.stamp_s ?? 0;
    const endS =
      newestS + Math.max(0, (performance.now() - bed.sampleArrivedMs) / 1000 - STALLED_S);
    const runs = runsBetween(bed.waveform, endS - sweepS - 0.3, endS);
    const measured = runs.filter((run) => run.state === "measuring");
    for (const run of measured) {
      for (const key of ["volume", "thorax", "abdomen"]) restOnZero(run.points, key);
      run.marks = labelled ? landmarks(run.points, bed.breaths) : {};
    }
    this.#rescale(measured.flatMap((run) => run.points));

    const area = this.#clear();
    const x = (t) => area.right - ((endS - t) / sweepS) * (area.right - area.left);
    for (const run of runs) if (run.state !== "measuring") drawGap(pen, area, x, run);
    if (labelled) this.#drawTimeAxis(area);
    const height = (area.bottom - area.top) / this.lanes.length;
    this.lanes.forEach((lane, index) => {
      const top = area.top + index * height + (labelled ? 2 : 0.3) * area.rem;
      const bottom = area.top + (index + 1) * height - 0.5 * area.rem;
      lane.draw(pen, { ...area, top, bottom, x, labelled, relative: bed.isRelative }, measured);
    });
    this.canvas.dataset.stampS = newestS; // tells a test or a benchmark what is on the screen
  }

  #rescale(points) {
    const breathS = this.bed.breaths.at(-1)?.end_s;
    const mayShrink = breathS !== this.#scaledForS;
    this.#scaledForS = breathS;
    const usualMl = this.bed.fused_vitals?.usual_tidal_volume_ml ?? 0;
    for (const lane of this.lanes)
      lane.rescale(points, { mayShrink, usualMl, relative: this.bed.isRelative });
  }

  // Wipes the canvas, and gives the area for curves.
  #clear() {
    const { width, height, unit } = wipe(this.pen);
    const [left, below] = this.labelled ? [3.1 * unit, 1.5 * unit] : [0.9 * unit, 0];
    return { left, right: width - 0.9 * unit, top: 0, bottom: height - below, rem: unit };
  }

  #drawTimeAxis({ left, right, bottom, rem }) {
    const { pen, sweepS } = this;
    const stepS = sweepS > 10 ? 5 : 2;
    pen.fillStyle = colour.muted;
    for (let agoS = 0; agoS < sweepS; agoS += stepS) {
      pen.textAlign = agoS ? "center" : "right";
      pen.fillText(
        agoS ? `−${agoS} s` : "now",
        right - (agoS / sweepS) * (right - left),
        bottom + 0.7 * rem,
      );
    }
  }
}

// A stretch that was not measured is shaded and named, so that it cannot pass for a pause.
function drawGap(pen, { left, top, bottom, rem }, x, { state, points }) {
  const from = Math.max(left, x(points[0].t));
  const width = Math.max(0, x(points.at(-1).t) - from);
  pen.fillStyle = colour.raised;
  pen.fillRect(from, top + 0.4 * rem, width, bottom - top - 0.9 * rem);
  if (width < pen.measureText(STATES[state]).width + rem) return;
  Object.assign(pen, { fillStyle: colour.text, textAlign: "center" });
  pen.fillText(STATES[state], from + width / 2, top + Math.min(3.3 * rem, (bottom - top) / 2));
}
