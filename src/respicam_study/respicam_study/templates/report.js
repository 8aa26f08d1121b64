// Fills the page's tables, and connects its controls.
const BREATH_COLUMNS = [
  ["Rate, /min", "rate_bpm", 1], ["Tidal volume, mL", "tidal_volume_ml", 1],
  ["90% from", "tidal_volume_low_ml", 1], ["to", "tidal_volume_high_ml", 1], ["Ti, s", "ti_s", 2], ["Te, s", "te_s", 2],
  ["PIF, mL/s", "pif_ml_s", 0], ["PEF, mL/s", "pef_ml_s", 0], ["Quality", "quality", 2],
];

function showHours() {
  const titles = ["Hour from", "Scored, min", "Rate, /min", "Tidal volume, mL", ...Object.values(report.kinds), "Per hour", "Periodic, min"];
  pagedTable("hours", titles, report.hours.length, (index) => {
    const hour = report.hours[index];
    const show = () => showSpan(+hour.start_s, +hour.end_s).then(() => byId("charts").scrollIntoView());
    return [
      make("button", { className: "link", onclick: show }, timeText(+hour.start_s, false)),
      shown(hour.scored_s / 60, 0), shown(hour.rate_bpm, 1), shown(hour.tidal_volume_ml, 1),
      ...Object.keys(report.kinds).map((kind) => shown(hour[kind], 0)),
      shown(hour.episodes_per_hour, 1), shown(hour.periodic_breathing_s / 60, 1),
    ];
  });
}

function showTables() {
  if (byId("hours")) showHours();
  showCards();
  pagedTable("events", ["Kind", "Priority", "Began", "Raised", "Ended", "Message", "Left out"], report.events.length, (index) => {
    const event = report.events[index];
    const times = [event.start_s, event.raised_s, event.end_s].map((text) => (text ? timeText(+text) : "–"));
    return [make("span", { className: event.priority }, event.kind), event.priority, ...times, event.message, event.excluded];
  });
  pagedTable("breaths", ["Start", ...BREATH_COLUMNS.map(([title]) => title), "Left out"], breaths.start_s.length, (index) => [
    timeText(breaths.start_s[index]),
    ...BREATH_COLUMNS.map(([, name, decimals]) => shown(breaths[name][index], decimals)),
    breaths.excluded[index] ? "yes" : "",
  ]);
}

// Moves and stretches the span, both in its own lengths.
function moveSpan(shift, stretch) {
  const [lengthS, middleS] = [span[1] - span[0], (span[0] + span[1]) / 2];
  showSpan(middleS + lengthS * (shift - stretch / 2), middleS + lengthS * (shift + stretch / 2));
}

byId("go-earlier").onclick = () => moveSpan(-0.8, 1);
byId("go-later").onclick = () => moveSpan(0.8, 1);
byId("zoom-in").onclick = () => moveSpan(0, 1 / 3);
byId("zoom-out").onclick = () => moveSpan(0, 3);
byId("zoom-all").onclick = () => showSpan(...WHOLE);
byId("clock").onchange = () => { showTables(); drawTimeCharts(); };
byId("card-kind").onchange = () => showCards(0);

showTables();
Promise.all([
  showSpan(...WHOLE),
  drawLoop("flow-volume", "Flow-volume loops, mid-recording", flowVolumeLoops(), "Volume, mL", "Flow, mL/s"),
  drawLoop("konno-mead", "Last Konno-Mead loop", [{ x: loop.abdomen, y: loop.thorax }], `Abdomen, ${unit}`, `Thorax, ${unit}`),
]).then(() => document.body.classList.add("drawn"));
