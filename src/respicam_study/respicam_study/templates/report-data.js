// The report's numbers, its clock, and small tools that its other scripts share.
const COLOURS = {
  central_apnoea: "#8250c4", obstruction_suspected: "#d9730d", hypopnoea: "#1a9a6c", doubtful: "#d99a00",
  alarm: "#c21807", technical: "#5b6875", leftOut: "#17212b",
};
const PART_COLOURS = { total: "#0b6fb8", thorax: "#b0356b", abdomen: "#4aa8c9" };
const CLOCK_FROM_S = 1200; // a shorter recording is easier to read in seconds

const byId = (id) => document.getElementById(id);
const titled = (text) => ({ title: { text } });
const shown = (value, decimals) => (value === "" || !Number.isFinite(+value) ? "–" : (+value).toFixed(decimals));

// Makes an element. Children that are strings stay text.
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  return new Float32Array(bytes.buffer);
}

function unpackTable(table) {
  const columns = Object.entries(table).map(([name, text]) => [name, unpack(text)]);
  const blank = new Float32Array(Math.max(...columns.map(([, values]) => values.length))).fill(NaN);
  return Object.fromEntries(columns.map(([name, values]) => [name, values.length ? values : blank]));
}

const [waveform, breaths, phase, loop] = ["waveform", "breaths", "phase", "loop"].map((name) => unpackTable(report.data[name]));
const unit = report.relative ? "relative" : "mL";
const WHOLE = [waveform.time_s[0] ?? 0, waveform.time_s.at(-1) ?? 1];

// The first index whose time is at least this.
function indexAt(times, timeS) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < timeS) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The lowest and highest point of each run, so that a whole night draws as fast as a minute.
function outline(times, values, [fromS, toS], mostPoints) {
  const [first, end] = [indexAt(times, fromS), indexAt(times, toS + 0.001)];
  const run = Math.ceil((2 * (end - first)) / mostPoints);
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

// The ways to tell the time: each has a title, and what it reads at the input's first stamp.
function clocks() {
  const elapsed = [{ title: "Time since the start, h:mm", zeroS: 0, isElapsed: true }];
  const seconds = [{ title: "Time, s", zeroS: 0, isPlain: true }];
  const walls = [];
  if (report.clockS !== null) {
    const aheadS = -60 * new Date(1000 * report.clockS).getTimezoneOffset();
    walls.push({ title: report.clockIsUtc ? "Clock, UTC" : "Clock", zeroS: report.clockS });
    if (report.clockIsUtc && aheadS) walls.push({ title: "Clock, this computer's zone", zeroS: report.clockS + aheadS });
  }
  return WHOLE[1] - WHOLE[0] < CLOCK_FROM_S ? [...seconds, ...walls] : [...walls, ...elapsed, ...seconds];
}

const CLOCKS = clocks();
const clock = () => CLOCKS[byId("clock").selectedIndex];
byId("clock").append(...CLOCKS.map(({ title }) => make("option", {}, title)));

function timeText(timeS, withSeconds = true) {
  const { zeroS, isPlain, isElapsed } = clock();
  if (isPlain) return `${timeS.toFixed(withSeconds ? 1 : 0)} s`;
  const readingS = Math.floor(zeroS + timeS + 0.001);
  const text = new Date(1000 * readingS).toISOString().slice(11, withSeconds ? 19 : 16);
  return isElapsed ? Math.floor(readingS / 3600) + text.slice(2) : text;
}

// A table that shows a page of rows at a time. `rowAt` gives a row's cells.
function pagedTable(id, titles, count, rowAt) {
  const body = make("tbody");
  const head = make("thead", {}, make("tr", {}, ...titles.map((title) => make("th", {}, title))));
  const row = (index) => make("tr", {}, ...rowAt(index).map((cell) => make("td", {}, cell)));
  byId(id).replaceChildren(make("div", { className: "scroll", hidden: !count }, make("table", {}, head, body)), pager(body, count, 25, row));
}

// Fills a container with a page of items, and gives the buttons that turn the page.
function pager(container, count, perPage, itemAt, first = 0) {
  const [earlier, later] = ["Earlier", "Later"].map((text) => make("button", { hidden: count <= perPage }, text));
  const told = make("span", { className: "muted" });
  const show = (from) => {
    const end = Math.min(from + perPage, count);
    container.replaceChildren(...Array.from({ length: end - from }, (_, offset) => itemAt(from + offset)));
    container.dataset.first = from;
    told.textContent = !count ? "None." : count > perPage ? `${from + 1} to ${end} of ${count}` : "";
    Object.assign(earlier, { disabled: from === 0, onclick: () => show(from - perPage) });
    Object.assign(later, { disabled: end === count, onclick: () => show(end) });
  };
  show(first);
  return make("p", { className: "controls" }, earlier, later, told);
}
