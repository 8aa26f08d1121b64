// Numbers, times and states in words.

export const DASHES = "– –";
const EARLIEST_DATE_S = 1e9; // a smaller stamp counts from the start of a device or a table
const DAY = new Intl.DateTimeFormat([], { day: "numeric", month: "short" });
const DAY_OF_YEAR = new Intl.DateTimeFormat([], { dateStyle: "medium" });
const TIME = new Intl.DateTimeFormat([], { timeStyle: "medium", hourCycle: "h23" });

export const STATES = {
  measuring: "Measuring",
  searching: "Searching",
  occluded: "View blocked",
  moving: "Patient moving",
  no_signal: "No signal",
};

export const SOURCES = {
  none: "No region has been found yet.",
  motion: "The region follows the breathing motion.",
  detector: "The region comes from the torso detector.",
  shape: "The region comes from a body's shape. No breathing has been seen in it yet.",
  manual: "The region was drawn.",
  picture: "There is no depth, so the whole picture counts.",
};

export const SITES = { subcostal: "Below the ribs", suprasternal: "Above the breastbone" };

export function fixed(value, decimals = 0) {
  if (value == null) return DASHES;
  const text = value.toFixed(decimals);
  return Number(text) === 0 ? text.replace("-", "") : text.replace("-", "−");
}

// A newborn's millilitres need a decimal; an adult's do not.
export const amount = (value) => fixed(value, Math.abs(value) < 99.95 ? 1 : 0);
export const percent = (share) => (share == null ? DASHES : fixed(100 * share));

export function duration(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const twoDigits = (count) => String(count % 60).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const longer = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${twoDigits(minutes)}`;
  return `${longer}:${twoDigits(whole)}`;
}

export const isDate = (stampS) => stampS >= EARLIEST_DATE_S;

export function moment(stampS, withYear = false) {
  if (!isDate(stampS)) return duration(stampS);
  const date = new Date(1000 * stampS);
  return `${(withYear ? DAY_OF_YEAR : DAY).format(date)} ${TIME.format(date)}`;
}

export const sentence = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

export function patientFacts(patient) {
  if (!patient) return "";
  const weight = patient.weight_kg ? ` · ${Number(patient.weight_kg.toFixed(2))} kg` : "";
  return (patient.age || "Age not set") + weight;
}
