// The bar at the top of both pages, and its sound.

import { byPriority, chip, headline, isAnswered } from "./alarms.js";
import { $, setAttribute, setChildren, setText } from "./dom.js";
import { duration } from "./format.js";
import { sound } from "./sound.js";

const PAGE_TITLE = document.title;

// `alarms` come with the most urgent first; `quiet` is what to say when there are none.
// `aside` is shown beside any alarms.
export function showAlarms(alarms, quiet, aside = "") {
  const [first, ...others] = alarms;
  const pending = alarms.filter((alarm) => !isAnswered(alarm));
  const words = first ? describe(first) : quiet;
  const bar = $("#alarm-bar");
  setAttribute(bar, "data-priority", first?.priority);
  setAttribute(bar, "data-mood", words.mood);
  setAttribute(bar, "data-flashing", pending.length > 0);
  setText($("#alarm-title"), words.title);
  setText($("#alarm-detail"), words.detail);
  setText($("#alarm-time"), words.seconds == null ? "" : duration(words.seconds));
  setChildren($("#alarm-others"), [
    ...others.map((alarm) => chip(alarm)),
    ...(first && aside ? [chip({ priority: "info" }, aside)] : []),
  ]);
  setText($("title"), first ? `${words.title} · ${PAGE_TITLE}` : PAGE_TITLE);
  sound(pending.sort(byPriority).find((alarm) => !alarm.muted)?.priority);
}

function describe(alarm) {
  const parts = [
    alarm.acknowledged ? "Acknowledged" : alarm.silenced && "Silenced here",
    alarm.technical && "Technical",
    alarm.message,
  ];
  return {
    title: headline(alarm),
    detail: parts.filter(Boolean).join(" · "),
    seconds: alarm.lasted_s,
  };
}

// A bed's alarms, with how long each has lasted and whether its audio is paused.
export function alarmsOf(state) {
  return state.alarms.map((alarm) => ({
    ...alarm,
    lasted_s: (alarm.end_s ?? state.stamp_s) - alarm.start_s,
    muted: state.audio_paused_s > 0,
  }));
}
