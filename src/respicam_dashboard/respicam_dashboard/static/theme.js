// The style sheet's colours and sizes, for what is drawn by script.

const style = getComputedStyle(document.documentElement);
const names = [
  "card",
  "raised",
  "line",
  "text",
  "muted",
  "volume",
  "flow",
  "thorax",
  "abdomen",
  "outward",
  "inward",
  "still",
  "around",
  "high",
  "medium",
  "low",
];

export const colour = Object.fromEntries(
  names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]),
);
export const fontFamily = style.fontFamily;
export const rem = () => parseFloat(style.fontSize);
