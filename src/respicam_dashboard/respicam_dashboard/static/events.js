// The event list, and the marks that users add to it.

import { chip, title } from "./alarms.js";
import { act, onSubmit } from "./api.js";
import { $, element, isShown } from "./dom.js";
import { duration, moment, sentence } from "./format.js";
import { withLabels } from "./live-form.js";

export function events(bed) {
  const form = $("#mark-form");
  const list = $("#event-list");
  let listed = null;

  onSubmit(form, async () => {
    const field = form.elements.text;
    const text = field.value;
    await act("add_mark", { text });
    field.value = field.value.replace(text, ""); // the next mark may have been begun
  });

  bed.addEventListener("admission", () => form.reset());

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
    element("p", {}, alarm.kind === "settings_changed" ? withLabels(alarm.message) : alarm.message),
  );
}
