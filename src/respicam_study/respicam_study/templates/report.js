const MOST_POINTS = 4000;
const MOST_BANDS = 300;
const PAGE_ROWS = 25;
const LOOP_BREATHS = 5;

const unpack = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const unpackTable = (table) => Object.fromEntries(Object.entries(table).map(([name, text]) => [name, unpack(text)]));
const [waveform, breaths, phase, loop] = ["waveform", "breaths", "phase", "loop"].map((name) => unpackTable(report.data[name]));
const unit = report.relative ? "relative" : "mL";
const lastS = waveform.time_s.at(-1) ?? 0;
const byId = (id) => document.getElementById(id);
const titled = (text) => ({ title: { text } });

function indexAt(times, timeS) {
  const index = times.findIndex((each) => each >= timeS);
  return index < 0 ? times.length : index;
}

// The lowest and highest point of each run, so that a whole night draws as fast as a minute.
function outline(times, values, [fromS, toS]) {
  const [first, end] = [indexAt(times, fromS), indexAt(times, toS + 0.001)];
  const run = Math.ceil((2 * (end - first)) / MOST_POINTS);
  if (run <= 2) return { x: times.slice(first, end), y: values.slice(first, end) };
  const kept = [];
  for (let start = first; start < end; start += run) {
    let [low, high] = [start, start];
    for (let index = start; index < Math.min(start + run, end); index++) {
      if (!(values[index] >= values[low])) low = index;
      if (!(values[index] <= values[high])) high = index;
    }
    kept.push(Math.min(low, high), Math.max(low, high));
  }
  return { x: kept.map((index) => times[index]), y: kept.map((index) => values[index]) };
}

function alarmBands([fromS, toS]) {
  return report.events
    .map((event) => ({ ...event, x0: Number(event.start_s), x1: Number(event.end_s || lastS) }))
    .filter((event) => event.priority !== "info" && event.x1 >= fromS && event.x0 <= toS)
    .slice(0, MOST_BANDS)
    .map(({ x0, x1, technical }) => ({
      type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 0 },
      fillcolor: technical === "True" ? "#5b687526" : "#c2180726",
    }));
}

// Panels one above the other on a shared time axis; zooming draws the detail.
function drawPanels(id, panels, style) {
  const element = byId(id);
  const shown = panels.filter((panel) => panel.traces.some(([, , values]) => values.some(Number.isFinite)));
  if (!shown.length) return element.replaceChildren("Nothing was measured.");
  const whole = [waveform.time_s[0] ?? 0, lastS];
  const draw = (span) => drawChart(element, {
    data: shown.flatMap((panel, row) => panel.traces.map(([name, times, values]) => ({
      ...style, ...outline(times, values, span), name, yaxis: `y${row + 1}`, showlegend: panel.traces.length > 1,
    }))),
    layout: {
      height: 80 + 160 * shown.length,
      grid: { rows: shown.length, columns: 1 },
      shapes: alarmBands(span),
      xaxis: { ...titled("Time, s"), range: [...span] },
      ...Object.fromEntries(shown.map((panel, row) => [`yaxis${row ? row + 1 : ""}`, { ...titled(panel.title), fixedrange: true }])),
    },
  });
  draw(whole).then(() => element.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change) draw([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
    else if ("xaxis.autorange" in change || "xaxis.range" in change) draw(whole);
  }));
}

function drawLoop(id, title, traces, xTitle, yTitle) {
  if (!traces.some((trace) => trace.y.some(Number.isFinite))) return byId(id).replaceChildren(`${title}: not measured.`);
  const layout = { ...titled(title), showlegend: false, xaxis: titled(xTitle), yaxis: titled(yTitle) };
  drawChart(byId(id), { data: traces.map((trace) => ({ ...trace, mode: "lines" })), layout });
}

function flowVolumeLoops() {
  const first = Math.max(0, Math.floor((breaths.start_s.length - LOOP_BREATHS) / 2));
  return Array.from(breaths.start_s.slice(first, first + LOOP_BREATHS), (startS, offset) => {
    const [from, to] = [startS, breaths.end_s[first + offset]].map((timeS) => indexAt(waveform.time_s, timeS));
    const volumes = waveform.total.slice(from, to + 1);
    return { x: volumes.map((volume) => volume - volumes[0]), y: waveform.flow.slice(from, to + 1) };
  });
}

const BREATH_COLUMNS = [
  ["Start, s", "start_s", 2], ["Rate, /min", "rate_bpm", 1], ["Tidal volume, mL", "tidal_volume_ml", 1],
  ["Ti, s", "ti_s", 2], ["Te, s", "te_s", 2], ["PIF, mL/s", "pif_ml_s", 0], ["PEF, mL/s", "pef_ml_s", 0],
  ["Quality", "quality", 2],
];
const textCell = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });

function showBreaths(first) {
  const count = breaths.start_s.length;
  const end = Math.min(first + PAGE_ROWS, count);
  const body = byId("breaths").tBodies[0];
  body.replaceChildren();
  for (let index = first; index < end; index++) {
    body.insertRow().append(...BREATH_COLUMNS.map(([, name, decimals]) => {
      const value = breaths[name][index];
      return textCell("td", Number.isFinite(value) ? value.toFixed(decimals) : "–");
    }));
  }
  byId("shown").textContent = count ? `${first + 1} to ${end} of ${count}; breaths.csv has all columns.` : "None.";
  Object.assign(byId("earlier"), { disabled: first === 0, onclick: () => showBreaths(first - PAGE_ROWS) });
  Object.assign(byId("later"), { disabled: end === count, onclick: () => showBreaths(end) });
}

const wave = (name, column) => [name, waveform.time_s, waveform[column]];
drawPanels("waveforms", [
  { title: `Volume, ${unit}`, traces: [wave("Volume", "total")] },
  { title: "Flow, mL/s", traces: [wave("Flow", "flow")] },
  { title: `Parts, ${unit}`, traces: [wave("Thorax", "thorax"), wave("Abdomen", "abdomen")] },
], { mode: "lines", line: { width: 1.3 } });

const ventilation = breaths.rate_bpm.map((rate, index) => (rate * breaths.tidal_volume_ml[index]) / 1000);
drawPanels("trends", [
  { title: "Rate, /min", traces: [["Rate", breaths.peak_s, breaths.rate_bpm]] },
  { title: "Tidal volume, mL", traces: [["Tidal volume", breaths.peak_s, breaths.tidal_volume_ml]] },
  { title: "Ventilation, L/min", traces: [["Ventilation", breaths.peak_s, ventilation]] },
  { title: "Phase, °", traces: [["Phase angle", phase.time_s, phase.phase_angle_deg]] },
], { mode: "markers", marker: { size: 4 } });

drawLoop("flow-volume", "Flow-volume loops, mid-recording", flowVolumeLoops(), "Volume, mL", "Flow, mL/s");
drawLoop("konno-mead", "Last Konno-Mead loop", [{ x: loop.abdomen, y: loop.thorax }], `Abdomen, ${unit}`, `Thorax, ${unit}`);
byId("breaths").tHead.rows[0].append(...BREATH_COLUMNS.map(([title]) => textCell("th", title)));
showBreaths(0);
