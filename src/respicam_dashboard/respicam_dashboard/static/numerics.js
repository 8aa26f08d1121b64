// The numbers. The server has already blanked each one that is not current.

import { element, setAttribute, setText } from "./dom.js";
import { DASHES, amount, fixed, percent, sentence } from "./format.js";

const NOTABLE_PAUSE_S = 4;

const ratio = (ie) =>
  ie == null || ie <= 0 ? DASHES : ie > 1 ? `${fixed(ie, 1)}:1` : `1:${fixed(1 / ie, 1)}`;
const limit = (sign, value) =>
  value == null ? "" : `${sign} ${Number(value.toFixed(value < 10 ? 1 : 0))}`;
const isImplausible = (bed) =>
  bed.state === "measuring" && bed.volume_accuracy?.plausible === false;
const perKilogram = (n) =>
  n.tidal_volume_ml_kg != null && `${fixed(n.tidal_volume_ml_kg, 1)} mL/kg`;

function interval({ tidal_volume_low_ml: low, tidal_volume_high_ml: high }) {
  const decimals = high < 20 ? 1 : 0;
  return low != null && high != null && `(${fixed(low, decimals)}–${fixed(high, decimals)})`;
}

// Each tile's `value`, `aside`, `limits` and changing texts are given the numerics and the bed.
export const PRIMARY = [
  {
    id: "rate",
    name: "Rate",
    unit: "/min",
    tint: "text",
    alarms: ["apnoea", "rate_high", "rate_low"],
    value: (n) => fixed(n.rate_bpm),
    aside: (n) => (n.still_s >= NOTABLE_PAUSE_S ? `No breath for ${fixed(n.still_s)} s` : ""),
    limits: (_, { alarms }) =>
      `${limit("▲", alarms?.rate_high_bpm)}\n${limit("▼", alarms?.rate_low_bpm)}`,
  },
  {
    id: "tidal-volume",
    name: "Tidal volume",
    unit: "mL",
    tint: "volume",
    alarms: ["low_tidal_volume", "obstruction_suspected"],
    value: (n, bed) => (isImplausible(bed) ? "?" : amount(n.tidal_volume_ml)),
    aside: (n, bed) =>
      isImplausible(bed)
        ? "Not plausible"
        : [interval(n), perKilogram(n)].filter(Boolean).join("\n"),
    hint: (n, bed) => {
      const doubt = bed.volume_accuracy?.main_doubt;
      const meaning = interval(n) && "The true volume lies in the bracketed range 9 times in 10.";
      return [meaning, doubt && `Main doubt: ${doubt}`].filter(Boolean).join(" ") || null;
    },
    limits: (_, { alarms }) => limit("▼", alarms?.tidal_volume_low_ml),
  },
  {
    id: "minute-ventilation",
    name: "Minute volume",
    unit: "L/min",
    tint: "flow",
    value: (n) => fixed(n.minute_ventilation_l_min, n.minute_ventilation_l_min < 9.995 ? 2 : 1),
  },
  {
    id: "phase",
    name: "Phase angle",
    unit: "degrees",
    tint: "thorax",
    alarms: ["asynchrony"],
    value: (n) =>
      n.phase_angle_deg == null && n.phase_magnitude_deg != null
        ? `±${fixed(n.phase_magnitude_deg)}`
        : fixed(n.phase_angle_deg),
    aside: (n, { asynchrony }) =>
      n.phase_magnitude_deg == null || asynchrony.pattern === "unknown"
        ? ""
        : sentence(asynchrony.pattern),
  },
];

export const SECONDARY = [
  { name: "Ti", unit: "s", hint: "Inspiratory time", value: (n) => fixed(n.ti_s, 2) },
  { name: "Te", unit: "s", hint: "Expiratory time", value: (n) => fixed(n.te_s, 2) },
  { name: "I:E", hint: "Inspiratory to expiratory time", value: (n) => ratio(n.ie_ratio) },
  { name: "PIF", unit: "mL/s", hint: "Peak inspiratory flow", value: (n) => amount(n.pif_ml_s) },
  { name: "PEF", unit: "mL/s", hint: "Peak expiratory flow", value: (n) => amount(n.pef_ml_s) },
  { name: "VTe", unit: "mL", hint: "Expired volume", value: (n) => amount(n.expired_volume_ml) },
  {
    name: "Ribcage",
    unit: "%",
    hint: "Ribcage contribution",
    value: (n) => fixed(n.ribcage_contribution_percent),
  },
  {
    name: "RC − AB",
    unit: "mm",
    hint: "Thorax against abdomen, peak to peak",
    value: (n) => fixed(n.retraction_mm, 1),
  },
  {
    name: "LBI",
    hint: "Laboured breathing index",
    value: (n) => fixed(n.laboured_breathing_index, 2),
  },
  {
    name: "IE50",
    hint: "Inspiratory over expiratory flow at half the tidal volume",
    value: (n) => fixed(n.ie50, 2),
  },
  {
    name: "tPTEF/tE",
    hint: "Time to peak expiratory flow, over expiratory time",
    value: (n) => fixed(n.tptef_te, 2),
  },
  {
    name: "RSBI",
    hint: "Rapid shallow breathing index: rate over mL/kg, or over litres without a weight",
    unit: (n) => (n.rsbi_bpm_ml_kg == null ? "/L" : "/(mL/kg)"),
    value: (n) => (n.rsbi_bpm_ml_kg == null ? fixed(n.rsbi_bpm_l) : fixed(n.rsbi_bpm_ml_kg, 1)),
  },
  { name: "Rate CV", unit: "%", hint: "Variability of the rate", value: (n) => percent(n.rate_cv) },
  {
    name: "VT CV",
    unit: "%",
    hint: "Variability of the tidal volume",
    value: (n) => percent(n.tidal_volume_cv),
  },
  {
    name: "Left-right",
    unit: "deg",
    hint: "Phase between the two sides",
    value: (n) => fixed(n.left_right_phase_deg),
  },
];

// Fills `parent` with tiles, and gives the function that updates them.
export function numericTiles(parent, tiles, bed, classes = "") {
  const updates = tiles.map((tile) => {
    const unit = element("span");
    const parts = Object.fromEntries(
      ["value", "limits", "aside"].map((part) => [part, element("div", { class: part })]),
    );
    const attributes = {
      class: `numeric ${classes}`,
      "data-numeric": tile.id,
      style: tile.tint && `--tint: var(--${tile.tint})`,
    };
    const root = element(
      "div",
      attributes,
      element("div", { class: "name" }, element("b", {}, tile.name), " ", unit),
      ...Object.values(parts),
    );
    parent.append(root);
    return () => {
      const textOf = (text) => (typeof text === "function" ? text(bed.numerics, bed) : text);
      setText(unit, textOf(tile.unit) ?? "");
      setAttribute(root, "title", textOf(tile.hint));
      for (const [part, target] of Object.entries(parts))
        setText(target, tile[part]?.(bed.numerics, bed) ?? "");
      setAttribute(root, "data-known", parts.value.textContent !== DASHES);
      const alarm = bed.alarms?.alarms.find(
        (each) => !each.latched && tile.alarms?.includes(each.kind),
      );
      setAttribute(root, "data-priority", alarm?.priority);
    };
  });
  return () => updates.forEach((update) => update());
}
