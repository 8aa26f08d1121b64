// The night's episodes and alarms: a table that sorts and filters, and ticks over the position.

import { $, $$, element, setAttribute, setChildren, setText } from "./dom.js";
import { fixed, sentence } from "./format.js";

const MOST_ROWS = 500;

export function episodes(review) {
  const filter = $("#episodes select");
  const endOf = (each) => Number(each.end_s ?? review.night.span_s[1]);
  const nameOf = ({ kind, priority }) =>
    priority === "scored"
      ? review.night.kinds[kind]
      : sentence(kind) + (priority === "info" ? "" : " alarm");
  const columns = {
    Start: (each) => Number(each.start_s),
    Kind: nameOf,
    "Length, s": (each) => endOf(each) - each.start_s,
    Note: (each) => (each.excluded ? `Left out: ${each.excluded}` : each.message),
  };
  let order = { title: "Start", sign: 1 };
  let shown = null;

  function visit(each) {
    review.select(each.start_s, endOf(each));
    review.goTo(Number(each.raised_s ?? (Number(each.start_s) + endOf(each)) / 2));
  }

  function row(each) {
    const [startS, name, lengthS, note] = Object.values(columns).map((valueOf) => valueOf(each));
    const cells = [element("button", {}, review.clock(startS)), name, fixed(lengthS), note];
    const made = element("tr", { "data-priority": each.priority });
    made.append(...cells.map((cell) => element("td", {}, cell)));
    made.onclick = () => visit(each);
    return made;
  }

  function showTable() {
    const valueOf = columns[order.title];
    const chosen = shown
      .filter((each) => !filter.value || nameOf(each) === filter.value)
      .sort((a, b) => order.sign * ((valueOf(a) > valueOf(b)) - (valueOf(a) < valueOf(b))));
    $("#episodes tbody").replaceChildren(...chosen.slice(0, MOST_ROWS).map(row));
    const count = chosen.length > MOST_ROWS ? `The first ${MOST_ROWS} of ` : "";
    setText($("#episodes .note"), `${count}${chosen.length || "None"}`);
    for (const head of $$("#episodes th")) {
      const direction = order.sign > 0 ? "ascending" : "descending";
      setAttribute(head, "aria-sort", head.textContent === order.title ? direction : null);
    }
  }

  function tick(each) {
    const [firstS, lastS] = review.night.span_s;
    const share = (seconds) => `${(100 * seconds) / (lastS - firstS)}%`;
    const style = `left: ${share(each.start_s - firstS)}; width: ${share(endOf(each) - each.start_s)}`;
    return element("i", { "data-priority": each.priority, style });
  }

  for (const title of Object.keys(columns)) {
    const button = element("button", {}, title);
    button.onclick = () => {
      order = { title, sign: order.title === title ? -order.sign : 1 };
      showTable();
    };
    $("#episodes thead tr").append(element("th", {}, button));
  }
  filter.onchange = showTable;

  return () => {
    if (shown === review.night.episodes) return;
    shown = review.night.episodes;
    const names = [...new Set(shown.map(nameOf))].sort().map((name) => element("option", {}, name));
    setChildren(filter, [element("option", { value: "" }, "All kinds"), ...names]);
    $("#ticks").replaceChildren(...shown.filter((each) => each.priority !== "info").map(tick));
    showTable();
  };
}
