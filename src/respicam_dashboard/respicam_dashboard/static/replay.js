// The replay's bar: what is played, the recording's own time, and the player's controls.

import { act, toast } from "./api.js";
import { $, $$, element, setAttribute, setChildren, setText } from "./dom.js";
import { duration, moment } from "./format.js";

const PHASES = { waiting: "Loading", seeking: "Seeking", paused: "Paused", ended: "Ended" };
const ANSWER_MS = 1000; // for a command to show in the stream; until then its control rests

export function replay(bed) {
  const bar = $("#replay");
  const [play, seek, rate] = ["play", "seek", "rate"].map((name) => $(`#replay-${name}`));
  let shown = null;
  let isDragging = false;
  let restsUntilMs = 0;

  function command(action, values = {}) {
    restsUntilMs = performance.now() + ANSWER_MS;
    return act(action, values).catch(toast);
  }

  play.onclick = async () => {
    const { phase, first_s } = shown; // the button does what it says, though newer state has come
    if (phase === "ended") await command("seek", { position_s: first_s });
    command("pause", { paused: !["paused", "ended"].includes(phase) });
  };
  seek.oninput = () => (isDragging = true);
  seek.onchange = () => {
    isDragging = false;
    command("seek", { position_s: seek.valueAsNumber });
  };
  seek.onblur = () => (isDragging = false);
  rate.onchange = () => command("set_rate", { rate: Number(rate.value) });
  $("#replay-alarm").onclick = () => command("next_alarm");

  function showPosition({ first_s, last_s, position_s, goal_s, began_unix_s, alarms_s }, follows) {
    // Without a known length, the bar reaches as far as has been played.
    const endS = last_s ?? Math.max(Number(seek.getAttribute("max")), position_s);
    setAttribute(seek, "min", Math.ceil(first_s));
    setAttribute(seek, "max", Math.floor(endS));
    if (follows && !isDragging) seek.value = goal_s ?? position_s;
    const shownS = isDragging ? seek.valueAsNumber : position_s;
    const length = last_s == null ? "" : ` / ${duration(last_s)}`;
    setAttribute(seek, "aria-valuetext", duration(shownS));
    setText($("#replay-position"), duration(shownS) + length);
    setText($("#replay-date"), began_unix_s == null ? "" : moment(began_unix_s + shownS, true));
    const tick = (atS) =>
      element("i", { style: `left: ${(100 * (atS - first_s)) / (endS - first_s)}%` });
    setChildren($("#replay-alarms"), alarms_s.filter((atS) => atS <= endS).map(tick));
  }

  function showRate(value) {
    if (!$$("option", rate).some((option) => Number(option.value) === value))
      rate.append(element("option", { value }, `${value}×`));
    if (Number(rate.value) !== value) rate.value = value;
  }

  return (link) => {
    const state = (shown = bed.replay);
    bar.hidden = !state;
    setAttribute(document.body, "data-replay", state?.phase);
    if (!state) return;
    const follows = performance.now() > restsUntilMs;
    setText($("#replay-name"), [PHASES[state.phase], state.name].filter(Boolean).join(" · "));
    setText(play, { paused: "Play", ended: "Play again" }[state.phase] ?? "Pause");
    for (const control of $$("button, input, select", bar)) control.disabled = link !== "up";
    showPosition(state, follows);
    if (follows) showRate(state.rate);
  };
}

// What the alarm bar says in place of a lost link or a silent node, if the replay explains it.
export function replayNotice({ replay, alarms }, link) {
  const notice = (title, detail) => ({ mood: "waiting", title, detail });
  if (!replay) return null;
  if (replay.phase === "ended") return notice("Replay ended", "No patient is being watched.");
  if (link === "lost") return notice("Replay stopped", "No patient is being watched.");
  return !alarms && replay.phase !== "playing" ? notice("Replay", "It has yet to play.") : null;
}
