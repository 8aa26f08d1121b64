// The bedside page's alarms: the node's, the page's own, and the two keys.

import { alarmsOf, showAlarms } from "./alarm-bar.js";
import { CONNECTION_LOST, LocalSilences, calm, isAnswered, ownAlarm } from "./alarms.js";
import { act, toast } from "./api.js";
import { $, setAttribute, setText } from "./dom.js";
import { duration } from "./format.js";
import { replayNotice } from "./replay.js";

const AUDIO_PAUSE_S = 120;
const NODE_SILENT = ownAlarm("alarms_unavailable", "The alarm node is silent. Check the patient.");

export function bedsideAlarms(bed) {
  const local = new LocalSilences();
  const pauseKey = $("#pause-audio");
  let shown = [];
  let localPauseEndsMs = 0;

  // Without an alarm node, the keys still silence this device.
  const hasNode = () => Boolean(bed.alarms && bed.nodes.alarm);
  const localPauseS = () => (hasNode() ? 0 : (localPauseEndsMs - performance.now()) / 1000);
  const pausedS = () => Math.max(bed.alarms?.audio_paused_s ?? 0, localPauseS());
  const explain = () => toast("No alarm node answers, so this holds for this device only.");

  $("#acknowledge").onclick = () => {
    if (hasNode()) return act("acknowledge", {}).catch(toast);
    local.add(shown);
    explain();
  };
  pauseKey.onclick = () => {
    const duration_s = pausedS() > 0 ? 0 : AUDIO_PAUSE_S;
    if (hasNode()) return act("pause_audio", { duration_s }).catch(toast);
    localPauseEndsMs = performance.now() + 1000 * duration_s;
    explain();
  };

  function current(link) {
    if (link === "lost") return [CONNECTION_LOST];
    if (link === "connecting") return [];
    return bed.alarms ? alarmsOf(bed.alarms) : [NODE_SILENT];
  }

  return (link) => {
    if (hasNode()) localPauseEndsMs = 0;
    const paused = pausedS() > 0;
    const muted = paused || (bed.replay && bed.replay.phase !== "playing");
    const notice = replayNotice(bed, link);
    shown = local.applied(notice ? [] : current(link)).map((alarm) => ({ ...alarm, muted }));
    showAlarms(shown, notice ?? calm(bed.alarms));
    $("#acknowledge").disabled = shown.every(isAnswered);
    setAttribute(pauseKey, "aria-pressed", paused);
    setText($("span", pauseKey), paused ? `Paused ${duration(pausedS())}` : "Pause audio");
  };
}
