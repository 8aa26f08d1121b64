// The aiming aid: how the camera hangs, and what to change.

import { $, element, setAttribute, setChildren, setText } from "./dom.js";
import { DASHES, fixed } from "./format.js";

const GAUGES = [
  {
    name: "Distance", field: "distance_mm", full: 2500, good: [600, 1500], text: (mm) => `${fixed(mm / 1000, 2)} m`,
    below: "Move the camera further away, to about 1 m.",
    above: "Move the camera closer, to about 1 m.",
  },
  {
    name: "Tilt", field: "tilt_deg", full: 90, good: [0, 30], text: (degrees) => `${fixed(degrees)}°`,
    above: "Bring the camera more nearly above the chest.",
  },
  {
    name: "Valid pixels", field: "valid_share", full: 1, good: [0.7, 1], text: (share) => `${fixed(100 * share)}%`,
    below: "Much of the picture has no depth. Keep out sunlight, and shiny or black cloth.",
  },
  {
    name: "Chest hidden", field: "hidden_share", full: 1, good: [0, 0.15], text: (share) => `${fixed(100 * share)}%`,
    above: "Move what lies between the camera and the chest.",
  },
  {
    name: "Frame rate", field: "frame_rate_hz", full: 30, good: [12, Infinity], text: (hz) => `${fixed(hz)} /s`,
    below: "Few frames arrive. Use a USB 3 port, and close other programs.",
  },
];

export function aiming(bed) {
  const updates = GAUGES.map(gaugeRow);
  return () => {
    const advice = [bed.view?.detail, ...updates.map((update) => update(bed.view))].filter(Boolean);
    if (!bed.view) advice.push("No camera picture arrives.");
    if (!advice.length) advice.push(bed.view.state === "measuring" ? "The camera is well placed." : "Point the camera at the chest.");
    setChildren($("#advice"), advice.map((line) => element("li", {}, line)));
  };
}

// Adds a row, and gives the function that updates it and returns its advice.
function gaugeRow({ name, field, full, good: [low, high], text, below, above }) {
  const place = (value) => `${100 * Math.min(1, value / full)}%`;
  const reading = element("dd");
  const track = element("dd", { class: "track", style: `--from: ${place(low)}; --to: ${place(high)}` });
  const row = element("div", {}, element("dt", {}, name), reading, track);
  $("#gauges").append(row);
  return (view) => {
    const value = view?.[field];
    const advice = value == null ? null : value < low ? below : value > high ? above : "";
    setText(reading, value == null ? DASHES : text(value));
    setAttribute(row, "data-verdict", value == null ? null : advice ? "poor" : "good");
    track.style.setProperty("--at", place(value ?? 0));
    return advice;
  };
}
