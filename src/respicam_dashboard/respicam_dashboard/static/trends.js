// Trends over hours, with the alarms and marks above them.

import { title } from "./alarms.js";
import { get } from "./api.js";
import { $, isShown, setText } from "./dom.js";
import { SITES, amount, isDate } from "./format.js";
import { Plot, asText, axis, notice } from "./plot.js";
import { colour, rem } from "./theme.js";

const REFRESH_MS = 5000;
const COMPARED_S = 300;
const ROWS = [
  { column: "rate_bpm", name: "Rate, /min", tint: "text", leastTop: 20 },
  { column: "tidal_volume_ml", name: "Tidal volume, mL", tint: "volume", leastTop: 10 },
  { column: "minute_ventilation_l_min", name: "Minute volume, L/min", tint: "flow", leastTop: 0.5 },
  {
    column: "phase_magnitude_deg",
    name: "Phase angle without its sign, degrees",
    tint: "thorax",
    leastTop: 90,
  },
  ...Object.entries(SITES).map(([site, name]) => ({
    column: `indrawing_${site}_mm`,
    name: `Indrawing ${name.toLowerCase()}, mm`,
    tint: "outward",
    leastTop: 4,
    isOptional: true,
  })),
  { column: "still_s", name: "Longest pause, s", tint: "abdomen", leastTop: 10 },
  { column: "quality", name: "Signal quality, 0 to 1", tint: "muted", leastTop: 1 },
];
const EVENT_SHARE = 0.04; // of the height
const TITLE_SHARE = 0.04;

export function trends(bed) {
  const card = $("#trend-chart");
  const plot = new Plot(card);
  let askedMs = -Infinity;
  let version = 0;
  let columns = null;
  $("#trend-span").onchange = () => (askedMs = -Infinity);
  for (const change of ["reset", "admission"]) {
    bed.addEventListener(change, () => {
      [columns, askedMs] = [null, -Infinity];
      plot.clear();
    });
  }

  return () => {
    if (!isShown(card)) return;
    if (performance.now() - askedMs > REFRESH_MS) {
      const thisMs = (askedMs = performance.now());
      // An answer that was on its way may be the last patient's.
      const take = (answer) => askedMs === thisMs && ([columns, version] = [answer, version + 1]);
      get(`trends?span_s=${$("#trend-span").value}`).then(take, () => {}); // a lost link has its own alarm
    }
    setText($("#since-mark"), columns ? sinceMark(columns, bed.events) : "");
    if (columns) plot.show(version, () => figure(columns, bed.events));
  };
}

const isKnown = (value) => value != null;

// Each trend's mean over the minutes before the last mark, and over the latest ones after it.
function sinceMark(columns, events) {
  const mark = events.findLast(({ alarm }) => alarm.kind === "mark");
  if (!mark) return "";
  const mean = (column, fromS, untilS) => {
    const isWithin = (index) => fromS <= columns.stamp_s[index] && columns.stamp_s[index] < untilS;
    const values = columns[column].filter((value, index) => isKnown(value) && isWithin(index));
    return values.reduce((sum, value) => sum + value, 0) / values.length;
  };
  const recentS = Math.max(mark.stamp_s, columns.stamp_s.at(-1) - COMPARED_S);
  const changes = ROWS.slice(0, -2).flatMap(({ column, name }) => {
    const before = mean(column, mark.stamp_s - COMPARED_S, mark.stamp_s);
    const now = mean(column, recentS, Infinity);
    return Number.isNaN(before + now) ? [] : `${name}: ${amount(before)} → ${amount(now)}`;
  });
  return changes.length ? `Since “${mark.alarm.message}”. ${changes.join(" · ")}` : "";
}

function figure(columns, events) {
  const stamps = columns.stamp_s;
  if (stamps.length < 2) return { layout: notice("Trends begin after a few seconds") };
  const x = stamps.map(axisTime);
  const rows = ROWS.filter((row) => !row.isOptional || columns[row.column].some(isKnown));
  const layout = {
    xaxis: axis({
      type: "date",
      anchor: `y${rows.length + 1}`,
      nticks: innerWidth < 600 ? 4 : 8,
      hoverformat: "%H:%M:%S",
    }),
    yaxis: { domain: [1 - EVENT_SHARE, 1], visible: false, fixedrange: true },
    margin: { l: 3 * rem(), r: 1.2 * rem(), t: 0, b: 2.8 * rem() },
    annotations: [],
  };
  if (!isDate(stamps[0])) layout.xaxis.tickformat = "%H:%M:%S";
  const traces = rows.map(({ column, name, tint, leastTop }, index) => {
    const height = (1 - EVENT_SHARE) / rows.length;
    const domain = [
      height * (rows.length - 1 - index),
      height * (rows.length - index) - TITLE_SHARE,
    ];
    const y = columns[column];
    const range = [0, 1.15 * Math.max(leastTop, ...y)];
    layout[`yaxis${index + 2}`] = axis({ domain, range, nticks: 4 });
    const place = {
      xref: "paper",
      yref: "paper",
      x: 0,
      y: domain[1],
      xanchor: "left",
      yanchor: "bottom",
    };
    layout.annotations.push({
      text: name,
      font: { color: colour[tint] },
      showarrow: false,
      ...place,
    });
    const line = { color: colour[tint], width: 0.11 * rem() };
    return {
      x,
      y,
      line,
      yaxis: `y${index + 2}`,
      mode: "lines",
      hovertemplate: "%{y:.3~r} at %{x}<extra></extra>",
    };
  });
  const shown = events.filter(
    ({ stamp_s, change, alarm }) =>
      stamp_s >= stamps[0] && (change === "raised" || alarm.kind === "mark"),
  );
  return { traces: [...traces, eventTrace(shown)], layout };
}

function eventTrace(events) {
  return {
    x: events.map((event) => axisTime(event.stamp_s)),
    y: events.map(() => 0),
    hovertext: events.map(({ alarm }) => asText(`${title(alarm)}: ${alarm.message}`)),
    hoverinfo: "text",
    mode: "markers",
    marker: {
      symbol: "triangle-down",
      size: 0.75 * rem(),
      color: events.map(({ alarm }) => colour[alarm.priority] ?? colour.text),
    },
  };
}

// Plotly shows times as they are written, so these are written in local time.
function axisTime(stampS) {
  const offsetS = isDate(stampS) ? 60 * new Date(1000 * stampS).getTimezoneOffset() : 0;
  return new Date(1000 * (stampS - offsetS)).toISOString().slice(0, -1);
}
