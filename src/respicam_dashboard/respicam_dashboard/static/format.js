// Numbers, times and states in words.

export const DASHES = "– –";
const EARLIEST_DATE_S = 1e9; // a smaller stamp counts from the start of a device or a table

export const STATES = {
  measuring: "Measuring",
  searching: "Searching",
  occluded: "View blocked",
  moving: "Patient moving",
  no_signal: "No signal",
};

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
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export const isDate = (stampS) => stampS >= EARLIEST_DATE_S;

export function moment(stampS) {
  if (!isDate(stampS)) return duration(stampS);
  const date = new Date(1000 * stampS);
  const day = date.toLocaleDateString([], { day: "numeric", month: "short" });
  return `${day} ${date.toLocaleTimeString([], { hourCycle: "h23" })}`;
}

export const sentence = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

export function patientFacts(patient) {
  if (!patient) return "";
  const weight = patient.weight_kg ? ` · ${Number(patient.weight_kg.toFixed(2))} kg` : "";
  return (patient.age || "Age not set") + weight;
}
