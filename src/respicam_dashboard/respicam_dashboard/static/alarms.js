// Alarms in words, their order, and which of them sound on this device.

import { element } from "./dom.js";
import { sentence } from "./format.js";

const RANK = { high: 3, medium: 2, low: 1, info: 0 };
const MARKS = { high: " !!!", medium: " !!", low: " !", info: "" }; // priority without colour
const TITLES = { rate_high: "High rate", rate_low: "Low rate" };
const EPISODES = ["apnoea", "obstruction_suspected"]; // other kinds latch without having ended

export const title = (alarm) => TITLES[alarm.kind] ?? sentence(alarm.kind);

export function headline(alarm) {
  const name = alarm.bed ? `${alarm.bed}: ${title(alarm)}` : title(alarm);
  const hasEnded = alarm.latched && EPISODES.includes(alarm.kind);
  return name + (alarm.remark ?? "") + (hasEnded ? ", ended" : MARKS[alarm.priority]);
}

export const chipText = (alarm) => headline(alarm) + (alarm.acknowledged ? " · acknowledged" : "");

export function chip(alarm, text = chipText(alarm), tag = "li") {
  const attributes = {
    class: "chip",
    "data-priority": alarm.priority,
    "data-technical": alarm.technical,
  };
  return element(tag, attributes, text);
}

export const byPriority = (a, b) => RANK[b.priority] - RANK[a.priority];

// Each test breaks the ties of the one before it.
const firstIf = (test) => (a, b) => Boolean(test(b)) - Boolean(test(a));
const URGENCY = [
  firstIf((alarm) => alarm.kind === "apnoea" && !alarm.latched),
  firstIf((alarm) => alarm.remark),
  byPriority,
  firstIf((alarm) => !alarm.latched),
  firstIf((alarm) => !alarm.technical),
  firstIf((alarm) => !isAnswered(alarm)),
];

const byUrgency = (alarms) =>
  [...alarms].sort((a, b) => URGENCY.reduce((order, compare) => order || compare(a, b), 0));

export const isAnswered = (alarm) => Boolean(alarm.acknowledged || alarm.silenced);

// An alarm that the page raises by itself. Nothing is being watched, so it is of high priority.
export const ownAlarm = (kind, message) => ({
  kind,
  message,
  priority: "high",
  technical: true,
  acknowledged: false,
});

export const CONNECTION_LOST = ownAlarm(
  "connection_lost",
  "The monitor cannot be reached. Check the patient. Reconnecting…",
);

// Alarms that are silenced on this device alone, each for as long as it lasts.
export class LocalSilences {
  #keys = new Set();

  add(alarms) {
    for (const alarm of alarms) this.#keys.add(keyOf(alarm));
  }

  applied(alarms) {
    this.#keys = new Set(alarms.map(keyOf).filter((key) => this.#keys.has(key)));
    return byUrgency(alarms.map((alarm) => ({ ...alarm, silenced: this.#keys.has(keyOf(alarm)) })));
  }
}

const keyOf = (alarm) => [alarm.bed, alarm.kind, alarm.raised_s, alarm.priority].join();

// What the bar says when there is no alarm.
export function calm(state) {
  if (state?.standby_s > 0)
    return {
      mood: "standby",
      title: "Standby",
      detail: "Alarms are off until the time runs out.",
      seconds: state.standby_s,
    };
  if (state?.on_demand)
    return { mood: "standby", title: "Spot checks only", detail: "This bed raises no alarms." };
  if (state?.all_clear)
    return { mood: "clear", title: "No alarms", detail: "Breathing is being measured." };
  return { mood: "waiting", title: state ? "Breathing not confirmed" : "Connecting", detail: "" };
}
