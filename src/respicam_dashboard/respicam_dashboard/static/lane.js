// One lane of the scrolling chart: its scale, axis, curves and marks.

import { tickText } from "./canvas.js";
import { colour } from "./theme.js";
import { extremes } from "./traces.js";

const ROUND_STEPS = [1, 1.5, 2, 3, 4, 5, 6, 8, 10];
const SMALLEST_TOP_ML = 5;
const SHRINK_BELOW = 0.6; // of the scale; this keeps it from hopping between two steps

export class Lane {
  #top = 0;

  // `curves` maps keys of a point to names. A lane that is `signed` has zero in its middle.
  constructor({ curves, unit, signed = false }) {
    Object.assign(this, { curves, unit, signed, keys: Object.keys(curves) });
  }

  // The scale shrinks only on a new breath, so that noise in an apnoea never looks like breathing.
  // A page that opens in one has seen no breath, and goes by the usual one.
  rescale(points, { mayShrink, relative, usualMl }) {
    const ends = this.keys.flatMap((key) =>
      Object.values(extremes(points, key) ?? {}).map((point) => Math.abs(point[key])),
    );
    const least = relative ? 1e-9 : Math.max(SMALLEST_TOP_ML, usualMl / this.keys.length);
    const needed = Math.max(least, ...ends);
    if (needed > this.#top || (mayShrink && ends.length && needed < SHRINK_BELOW * this.#top)) {
      const decade = 10 ** Math.floor(Math.log10(needed));
      this.#top = decade * ROUND_STEPS.find((step) => step * decade >= needed * (1 - 1e-9));
    }
  }

  // `frame` holds the lane's edges, `x` for a stamp, and the size of one rem.
  draw(pen, frame, runs) {
    const bottom = this.signed ? -this.#top : 0;
    const y = (value) =>
      frame.bottom - ((value - bottom) / (this.#top - bottom)) * (frame.bottom - frame.top);
    if (frame.labelled)
      this.#drawAxis(pen, frame, y, [bottom, (bottom + this.#top) / 2, this.#top]);
    pen.save();
    pen.beginPath();
    pen.rect(frame.left, 0, pen.canvas.width, pen.canvas.height);
    pen.clip();
    for (const { points, marks } of runs) {
      for (const key of this.keys) {
        drawCurve(
          pen,
          frame,
          y,
          points.filter((point) => point[key] != null),
          key,
          this.keys.length === 1,
        );
        for (const { point, up } of marks[key] ?? []) {
          if (point[key] != null)
            drawMark(pen, frame.x(point.t), y(point[key]), (up ? -1 : 1) * 0.24 * frame.rem);
        }
      }
    }
    pen.restore();
  }

  #drawAxis(pen, { left, right, top, rem, relative }, y, ticks) {
    pen.textAlign = "right";
    for (const tick of ticks) {
      pen.fillStyle = colour.line;
      pen.fillRect(left, Math.round(y(tick)), right - left, 1);
      pen.fillStyle = colour.muted;
      if (!relative) pen.fillText(tickText(tick), left - 0.45 * rem, y(tick));
    }
    pen.textAlign = "left";
    let x = left;
    for (const [key, name] of [
      ...Object.entries(this.curves),
      ["muted", relative ? "relative" : this.unit],
    ]) {
      pen.fillStyle = colour[key];
      pen.fillText(name, x, top - 0.95 * rem);
      x += pen.measureText(name).width + 0.6 * rem;
    }
  }
}

function drawCurve(pen, { x, rem }, y, points, key, filled) {
  if (points.length < 2) return;
  pen.beginPath();
  for (const point of points) pen.lineTo(x(point.t), y(point[key]));
  Object.assign(pen, { strokeStyle: colour[key], lineWidth: 0.13 * rem, lineJoin: "bevel" });
  pen.stroke();
  if (!filled) return;
  pen.lineTo(x(points.at(-1).t), y(0));
  pen.lineTo(x(points[0].t), y(0));
  pen.fillStyle = `${colour[key]}2b`;
  pen.fill();
}

// A small triangle beside the curve. It points up if `size` is negative.
function drawMark(pen, x, y, size) {
  pen.beginPath();
  pen.moveTo(x - size, y + size);
  pen.lineTo(x + size, y + size);
  pen.lineTo(x, y + 2.5 * size);
  pen.fillStyle = size < 0 ? colour.text : colour.muted;
  pen.fill();
}
