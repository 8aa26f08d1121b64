// A card for each episode and doubtful stretch.
const CARDS_PER_PAGE = 8;
const CARD = { width: 400, height: 110, marginS: 15 };

function drawing(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// The total above, thorax and abdomen below, all on one scale, with the stretch shaded.
function sketch({ start_s: startS, end_s: endS, kind }, around) {
  const xOf = (timeS) => (CARD.width * (timeS - around[0])) / (around[1] - around[0]);
  const lines = Object.keys(PART_COLOURS).flatMap((column) => {
    const { x, y } = outline(waveform.time_s, waveform[column], around, 2 * CARD.width);
    const known = y.filter(Number.isFinite);
    return known.length ? [{ column, x, y, low: Math.min(...known), high: Math.max(...known) }] : [];
  });
  const laneHeight = CARD.height / Math.min(lines.length, 2);
  const scale = (0.9 * laneHeight) / (Math.max(...lines.map(({ low, high }) => high - low)) || 1);
  const svg = drawing("svg", { viewBox: `0 0 ${CARD.width} ${CARD.height}`, preserveAspectRatio: "none", role: "img", "aria-label": "The waveform around it" });
  svg.append(drawing("rect", { x: xOf(startS), width: xOf(endS) - xOf(startS), height: CARD.height, fill: `${COLOURS[kind]}2b` }));
  for (const { column, x, y, low, high } of lines) {
    const yOf = (value) => laneHeight * (column === "total" ? 0.5 : 1.5) - scale * (value - (low + high) / 2);
    const steps = Array.from(y, (value, index) =>
      Number.isFinite(value) ? `${Number.isFinite(y[index - 1]) ? "L" : "M"}${xOf(x[index]).toFixed(1)},${yOf(value).toFixed(1)}` : "");
    svg.append(drawing("path", { d: steps.join(""), stroke: PART_COLOURS[column], fill: "none", "vector-effect": "non-scaling-stroke" }));
  }
  return svg;
}

function card(item) {
  const { start_s: startS, end_s: endS, title, picture, excluded } = item;
  const marginS = Math.max(CARD.marginS, (endS - startS) / 2);
  const around = [startS - marginS, endS + marginS];
  const show = () => showSpan(...around).then(() => byId("charts").scrollIntoView());
  const pictures = picture ? [make("img", { src: picture[1], alt: `Depth at ${timeText(picture[0])}, with the region` })] : [];
  return make("article", { className: "card" },
    make("header", {},
      key(title, COLOURS[item.kind]),
      make("span", { className: "muted" }, `${timeText(startS)}, for ${(endS - startS).toFixed(0)} s`, excluded ? `; left out: ${excluded}` : ""),
      make("button", { onclick: show }, "Show")),
    make("div", {}, sketch(item, around), ...pictures));
}

function showCards(first = +byId("cards").dataset.first || 0) {
  const kind = byId("card-kind").value;
  const items = report.review.filter((item) => !kind || item.kind === kind);
  byId("card-pages").replaceChildren(pager(byId("cards"), items.length, CARDS_PER_PAGE, (index) => card(items[index]), first));
}
