// The charts over time, which share one span, and the loops.
const MOST_POINTS = { lines: 3000, markers: 1200 };
const LOOP_BREATHS = 5;
const SHORTEST_SPAN_S = 5;
const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
let span = WHOLE;

function timeAxis(element) {
  const { title, zeroS, isPlain } = clock();
  const axis = { ...titled(title), range: [...span] };
  if (isPlain) return axis;
  const roughS = (span[1] - span[0]) / Math.max(3, element.clientWidth / 90);
  const stepS = TICK_STEPS_S.find((each) => each >= roughS) ?? 86400 * Math.ceil(roughS / 86400);
  const tickvals = [];
  for (let timeS = Math.ceil((span[0] + zeroS) / stepS) * stepS - zeroS; timeS <= span[1]; timeS += stepS) tickvals.push(timeS);
  return { ...axis, tickvals, ticktext: tickvals.map((timeS) => timeText(timeS, stepS < 60)) };
}

// Each kind of shaded band: its name, its colour, and its stretches.
function bandKinds() {
  const alarms = (technical) => report.events
    .filter((event) => event.priority !== "info" && event.technical === technical)
    .map((event) => [+event.start_s, +(event.end_s || WHOLE[1]), event.kind.replaceAll("_", " ")]);
  return [
    ["Alarm", COLOURS.alarm, alarms("False")],
    ["Technical alarm", COLOURS.technical, alarms("True")],
    ["Left out", COLOURS.leftOut, report.leftOut],
  ].filter(([, , stretches]) => stretches.length);
}

const inSpan = ([startS, endS]) => endS >= span[0] && startS <= span[1];

// One path for each kind, since plotly is slow with hundreds of shapes.
function bandShapes() {
  return bandKinds().map(([, colour, stretches]) => ({
    type: "path", yref: "paper", layer: "below", line: { width: 0 }, fillcolor: `${colour}2b`,
    path: stretches.filter(inSpan).map(([x0, x1]) => `M${x0},0L${x1},0L${x1},1L${x0},1Z`).join(""),
  }));
}

// A band carries its own name where there is room for it.
function bandLabels(element) {
  const perLetterS = (6.5 * (span[1] - span[0])) / element.clientWidth;
  let takenUntilS = -Infinity;
  return bandKinds().flatMap(([, , stretches]) => stretches.filter(inSpan)).sort((a, b) => a[0] - b[0]).flatMap(([startS, endS, text]) => {
    const [fromS, toS] = [Math.max(startS, span[0]), Math.min(endS, span[1])];
    if (fromS < takenUntilS || toS - fromS < 0.6 * text.length * perLetterS) return [];
    takenUntilS = fromS + text.length * perLetterS;
    const plain = make("p", {}, text).innerHTML; // plotly reads markup
    return [{ text: plain, x: fromS, xanchor: "left", y: 1, yref: "paper", yanchor: "bottom", showarrow: false, font: { size: 11 } }];
  });
}

function episodePanel() {
  const kinds = Object.entries(report.kinds).map(([kind, name], row) => {
    const episodes = report.review.filter((each) => each.kind === kind && inSpan([each.start_s, each.end_s]));
    const leastS = (2 * (span[1] - span[0])) / byId("waveforms").clientWidth; // so that none is too thin to see
    const x = episodes.flatMap((each) => [each.start_s, Math.max(each.end_s, each.start_s + leastS), null]);
    return { name, x, y: x.map(() => -row), mode: "lines", line: { color: COLOURS[kind], width: 14, simplify: false }, hoverinfo: "name" };
  });
  return { title: "Episodes", weight: 0.45, axis: { range: [-2.6, 0.6], showticklabels: false, showgrid: false }, traces: kinds };
}

function seriesPanel(title, mode, ...series) {
  const measured = series.filter(([, , values]) => values.some(Number.isFinite));
  const traces = measured.map(([name, times, values, color = "#0b6fb8"]) => ({
    ...outline(times, values, span, MOST_POINTS[mode]), name, mode, line: { width: 1.3, color }, marker: { size: 4, color },
  }));
  return { title, weight: 1, traces, keys: measured.length > 1 ? measured.map(([name, , , colour]) => [name, colour]) : [] };
}

const key = (name, colour) => make("span", { className: "key" }, make("i", { style: `background: ${colour}` }), name);

// Panels one above the other on a shared time axis; zooming draws the detail.
async function drawPanels(id, allPanels) {
  const element = byId(id);
  const panels = allPanels.filter((panel) => panel.traces.length);
  if (!panels.length) return element.replaceChildren("Nothing was measured.");
  const total = panels.reduce((sum, panel) => sum + panel.weight, 0);
  const layout = {
    height: 70 + 150 * total, margin: { t: 22 }, showlegend: false, shapes: bandShapes(), annotations: bandLabels(element),
    xaxis: { ...timeAxis(element), anchor: `y${panels.length}` },
  };
  let top = 1;
  panels.forEach((panel, row) => {
    const bottom = Math.max(top - panel.weight / total, 0);
    layout[`yaxis${row ? row + 1 : ""}`] = { ...titled(panel.title), ...panel.axis, fixedrange: true, domain: [bottom, top - 0.12 / total] };
    top = bottom;
  });
  const episodeKeys = panels.some((panel) => panel.title === "Episodes") ? Object.entries(report.kinds).map(([kind, name]) => [name, COLOURS[kind]]) : [];
  const keys = [...episodeKeys, ...panels.flatMap((panel) => panel.keys ?? []), ...bandKinds().map(([name, colour]) => [name, `${colour}55`])];
  byId(`${id}-keys`).replaceChildren(...keys.map(([name, colour]) => key(name, colour)));
  const isNew = !element.data;
  await drawChart(element, { data: panels.flatMap((panel, row) => panel.traces.map((trace) => ({ ...trace, yaxis: `y${row + 1}` }))), layout });
  if (isNew) element.on("plotly_relayout", onDragged);
}

function onDragged(change) {
  if ("xaxis.range[0]" in change) showSpan(change["xaxis.range[0]"], change["xaxis.range[1]"]);
  else if ("xaxis.autorange" in change || "xaxis.range" in change) showSpan(...WHOLE);
}

function showSpan(fromS, toS) {
  const lengthS = Math.min(Math.max(toS - fromS, SHORTEST_SPAN_S), WHOLE[1] - WHOLE[0]);
  const firstS = Math.min(Math.max((fromS + toS - lengthS) / 2, WHOLE[0]), WHOLE[1] - lengthS);
  span = [firstS, firstS + lengthS];
  return drawTimeCharts();
}

const ventilation = breaths.rate_bpm.map((rate, index) => (rate * breaths.tidal_volume_ml[index]) / 1000);

function drawTimeCharts() {
  const wave = (name, column, colour) => [name, waveform.time_s, waveform[column], colour];
  const trend = (title, values, times = breaths.peak_s) => seriesPanel(title, "markers", [title, times, values]);
  return Promise.all([
    drawPanels("waveforms", [
      ...(report.review.some((each) => each.kind in report.kinds) ? [episodePanel()] : []),
      seriesPanel(`Volume, ${unit}`, "lines", wave("Volume", "total")),
      seriesPanel("Flow, mL/s", "lines", wave("Flow", "flow")),
      seriesPanel(`Parts, ${unit}`, "lines", wave("Thorax", "thorax", PART_COLOURS.thorax), wave("Abdomen", "abdomen", PART_COLOURS.abdomen)),
    ]),
    drawPanels("trends", [
      trend("Rate, /min", breaths.rate_bpm),
      trend("Tidal volume, mL", breaths.tidal_volume_ml),
      trend("Ventilation, L/min", ventilation),
      trend("Phase, °", phase.phase_angle_deg, phase.time_s),
      seriesPanel("Indrawing, mm", "lines", ["Below the ribs", phase.time_s, phase.indrawing_subcostal_mm, PART_COLOURS.abdomen],
        ["Above the breastbone", phase.time_s, phase.indrawing_suprasternal_mm, PART_COLOURS.thorax]),
    ]),
  ]);
}

function drawLoop(id, title, traces, xTitle, yTitle) {
  if (!traces.some((trace) => trace.y.some(Number.isFinite))) return byId(id).replaceChildren(`${title}: not measured.`);
  const layout = { title: { text: title, font: { size: 14 } }, showlegend: false, xaxis: titled(xTitle), yaxis: titled(yTitle) };
  return drawChart(byId(id), { data: traces.map((trace) => ({ ...trace, mode: "lines" })), layout });
}

function flowVolumeLoops() {
  const counted = Array.from(breaths.start_s.keys()).filter((index) => !breaths.excluded[index]);
  const first = Math.max(0, Math.floor((counted.length - LOOP_BREATHS) / 2));
  return counted.slice(first, first + LOOP_BREATHS).map((index) => {
    const [from, to] = [breaths.start_s[index], breaths.end_s[index]].map((timeS) => indexAt(waveform.time_s, timeS));
    const volumes = waveform.total.slice(from, to + 1);
    return { x: volumes.map((volume) => volume - volumes[0]), y: waveform.flow.slice(from, to + 1) };
  });
}
