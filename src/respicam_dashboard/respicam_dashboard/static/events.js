// The event list, and the marks that users add to it.

import { chip, title } from "./alarms.js";
import { act, onSubmit } from "./api.js";
import { $, element, isShown } from "./dom.js";
import { duration, moment, sentence } from "./format.js";

export function events(bed) {
  const form = $("#mark-form");
  const list = $("#event-list");
  let listed = null;

  onSubmit(form, async () => {
    await act("add_mark", { text: form.elements.text.value });
    form.elements.text.value = "";
  });

  return () => {
    if (listed === bed.events || !isShown(list)) return;
    listed = bed.events;
    list.replaceChildren(...listed.map(row).reverse());
  };
}

function row({ stamp_s, change, alarm }) {
  const lasted =
    change === "ended" && alarm.end_s != null
      ? ` after ${duration(alarm.end_s - alarm.start_s)}`
      : "";
  return element(
    "li",
    { "data-change": change },
    element("time", { class: "note" }, moment(stamp_s)),
    chip(alarm, title(alarm), "span"),
    element("span", { class: "note" }, change === "noted" ? "" : sentence(change) + lasted),
    element("p", {}, alarm.message),
  );
}
