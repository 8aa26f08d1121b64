// One picture of the chest: its surface coloured by motion, and its compartments.

import { wipe } from "./canvas.js";
import { sentence } from "./format.js";
import { Raster, projection } from "./mesh.js";
import { colour, fontFamily } from "./theme.js";

const MOST_PIXELS = 160_000; // of the surface, which is smooth enough to be stretched
const HIDDEN_BEYOND_MM = 12; // a line that is further behind the surface is not drawn
const FILLED_SHARE = 0.8; // of the canvas, by the region's longer side
const LEAST_TEXT_UNITS = 28; // across the canvas, so that names fit their compartments
const SITE_ALONG = { subcostal: 0, suprasternal: 0.44 }; // of the region, from its middle
const rgb = (hex) => [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16));
const [OUTWARD, INWARD, STILL, AROUND] = ["outward", "inward", "still", "around"].map((name) =>
  rgb(colour[name]),
);
const mix = (from, to, share) => from.map((value, index) => value + (to[index] - value) * share);

export class ChestDrawing {
  #raster = null;
  #stretched = new OffscreenCanvas(1, 1);

  constructor(canvas) {
    this.pen = canvas.getContext("2d", { alpha: false });
  }

  // `frame` has the `centre` and `sizeMm` to fit, `angles` has `turn` and `tilt`, and `dents` has
  // the words for each site that is drawn in.
  draw(surface, frame, angles, dents) {
    const { pen } = this;
    const { width, height, unit: remPx } = wipe(pen);
    const coarse = Math.min(1, Math.sqrt(MOST_PIXELS / (width * height)));
    const raster = this.#rasterOf(Math.round(width * coarse), Math.round(height * coarse));
    const pixelsPerMm = (FILLED_SHARE * coarse * Math.min(width, height)) / frame.sizeMm;
    const project = projection({ ...angles, ...frame, pixelsPerMm, ...sizeOf(raster.image) });

    const places = surface.points.map((point) => point && project(point));
    raster.draw(places, tints(surface), surface.columns);
    this.#stretched.getContext("2d").putImageData(raster.image, 0, 0);
    pen.scale(1 / coarse, 1 / coarse);
    pen.drawImage(this.#stretched, 0, 0);

    const placeAt = (column, row) => {
      const place = between(places, surface, column, row);
      return place && !raster.hides(place, HIDDEN_BEYOND_MM * pixelsPerMm) ? place : null;
    };
    const unit = coarse * Math.min(remPx, Math.min(width, height) / LEAST_TEXT_UNITS);
    Object.assign(pen, { textAlign: "center", lineJoin: "round" });
    pen.font = `600 ${0.8 * unit}px ${fontFamily}`;
    for (const { border } of surface.compartments) drawBorder(pen, unit, border, placeAt);
    for (const { name, middle } of surface.compartments) {
      const words = sentence(name) + (surface.head_known ? "" : "?");
      drawLabel(pen, unit, words.split(" "), placeAt(...middle));
    }
    const [x, y, z] = frame.centre;
    if (surface.head_known) drawLabel(pen, unit, ["Head"], project([x, frame.headMm, z]));
    for (const [site, words] of dents) {
      const place = project([x, y + SITE_ALONG[site] * frame.extentsMm[1], z]);
      drawLabel(pen, unit, [words], place, colour.inward);
    }
  }

  #rasterOf(width, height) {
    if (this.#raster?.image.width !== width || this.#raster.image.height !== height) {
      this.#raster = new Raster(width, height);
      Object.assign(this.#stretched, { width, height });
    }
    return this.#raster;
  }
}

const sizeOf = ({ width, height }) => ({ width, height });

function tints({ speed_mm_s, full_speed_mm_s, region_share }) {
  return speed_mm_s.map((speed, index) => {
    const strength = Math.sqrt(Math.min(1, Math.abs(speed) / full_speed_mm_s));
    const moving = mix(STILL, speed > 0 ? OUTWARD : INWARD, strength);
    return mix(AROUND, moving, Math.min(1, Math.max(0, 2 * region_share[index] - 0.5)));
  });
}

// The place at a fractional column and row, or null beside a hole.
function between(places, { columns, rows }, column, row) {
  const [left, top] = [
    Math.min(Math.max(Math.floor(column), 0), columns - 2),
    Math.min(Math.max(Math.floor(row), 0), rows - 2),
  ];
  const four = [0, 1, columns, columns + 1].map((step) => places[top * columns + left + step]);
  if (four.includes(null)) return null;
  return mix(mix(four[0], four[1], column - left), mix(four[2], four[3], column - left), row - top);
}

function drawBorder(pen, unit, border, placeAt) {
  pen.beginPath();
  let isDown = false;
  for (let step = 0; step <= border.length; step += 2) {
    const index = step % border.length;
    const place = placeAt(border[index], border[index + 1]);
    if (place) pen[isDown ? "lineTo" : "moveTo"](place[0], place[1]);
    isDown = Boolean(place);
  }
  Object.assign(pen, { strokeStyle: colour.text, lineWidth: 0.09 * unit });
  pen.stroke();
}

function drawLabel(pen, unit, lines, place, fillStyle = colour.text) {
  if (!place) return;
  Object.assign(pen, { strokeStyle: colour.card, lineWidth: 0.2 * unit, fillStyle });
  lines.forEach((line, index) => {
    const y = place[1] + (index - (lines.length - 1) / 2) * 0.95 * unit;
    pen.strokeText(line, place[0], y);
    pen.fillText(line, place[0], y);
  });
}
