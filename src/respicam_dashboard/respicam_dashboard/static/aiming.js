// The aiming aid: how the camera hangs, and what to change.

import { $, element, setAttribute, setText } from "./dom.js";
import { DASHES, fixed, percent } from "./format.js";

const LEAST_FRAME_RATE_HZ = 10;
const share = (value) => `${percent(value)}%`;

// The good ranges are those outside which the region's node gives advice.
const GAUGES = [
  {
    name: "Distance",
    field: "distance_mm",
    full: 2500,
    good: [480, 1600],
    text: (mm) => `${fixed(mm / 1000, 2)} m`,
  },
  {
    name: "Tilt",
    field: "tilt_deg",
    full: 90,
    good: [0, 35],
    text: (degrees) => `${fixed(degrees)}°`,
  },
  { name: "Valid pixels", field: "valid_share", full: 1, good: [0.35, 1], text: share },
  { name: "Chest hidden", field: "hidden_share", full: 0.5, good: [0, 0.03], text: share },
  {
    name: "Frame rate",
    field: "frame_rate_hz",
    full: 35,
    good: [LEAST_FRAME_RATE_HZ, Infinity],
    text: (hz) => `${fixed(hz)} /s`,
  },
];

export function aiming(bed) {
  const updates = GAUGES.map(gaugeRow);
  return () => {
    for (const update of updates) update(bed.view);
    setText($("#advice"), advice(bed.view));
  };
}

function advice(view) {
  if (!view) return "No camera picture arrives.";
  if (view.detail) return view.detail;
  if (view.frame_rate_hz != null && view.frame_rate_hz < LEAST_FRAME_RATE_HZ) {
    return "Few frames arrive. Use a USB 3 port, and close other programs.";
  }
  return view.state === "measuring" ? "The camera is well placed." : "Aim the camera at the chest.";
}

// Adds a row, and gives the function that updates it.
function gaugeRow({ name, field, full, good: [low, high], text }) {
  const place = (value) => `${100 * Math.min(1, value / full)}%`;
  const reading = element("dd");
  const track = element("dd", {
    class: "track",
    style: `--from: ${place(low)}; --to: ${place(high)}`,
  });
  const row = element("div", {}, element("dt", {}, name), reading, track);
  $("#gauges").append(row);
  return (view) => {
    const value = view?.[field];
    const verdict = value >= low && value <= high ? "good" : "poor";
    setText(reading, value == null ? DASHES : text(value));
    setAttribute(row, "data-verdict", value == null ? null : verdict);
    track.style.setProperty("--at", place(value ?? 0));
  };
}
