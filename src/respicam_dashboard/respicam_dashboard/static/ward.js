// The overview of a ward.

import { showAlarms } from "./alarm-bar.js";
import { CONNECTION_LOST, LocalSilences, isAnswered } from "./alarms.js";
import { $, setText } from "./dom.js";
import { follow } from "./link.js";
import { offerLogout } from "./login-prompt.js";
import { WardBed } from "./ward-bed.js";

const local = new LocalSilences();
let beds = new Map();
let shown = [];

// An alarm is acknowledged at its bed, by someone who can see the patient.
$("#silence").onclick = () => local.add(shown);

function onMessage(message) {
  if (message.reset) {
    beds = new Map(Object.keys(message.beds).map((name) => [name, new WardBed(name)]));
    $("#beds").replaceChildren(...[...beds.values()].map(({ card }) => card));
    $("#network").hidden = !message.network;
  }
  for (const [name, changes] of Object.entries(message.beds)) {
    beds.get(name).bed.apply(changes);
    if (changes.waveform) beds.get(name).chart.update();
  }
}

// What the bar says when there is no alarm.
function calmWard(all) {
  if (!all.length) return { title: "Connecting", detail: "" };
  const clear = all.filter(({ bed }) => bed.alarms?.all_clear).length;
  const detail = `Breathing is being measured in ${clear} of ${all.length}.`;
  const off = all.filter(({ bed }) => bed.alarms?.standby_s > 0 || bed.alarms?.on_demand).map(({ name }) => name);
  if (off.length)
    return {
      mood: "standby",
      title: `Standby: ${off.join(", ")}`,
      detail: `Alarms are off there. ${detail}`,
    };
  const title = clear ? "No alarms" : "Breathing not confirmed";
  return { mood: clear === all.length ? "clear" : "waiting", title, detail };
}

function onTick(link) {
  const all = [...beds.values()];
  shown = local.applied(link === "lost" ? [CONNECTION_LOST] : all.flatMap((each) => each.alarms));
  const quiet = calmWard(all);
  showAlarms(shown, quiet, quiet.mood === "standby" ? quiet.title : "");
  $("#silence").disabled = shown.every(isAnswered);
  setText(
    $("#census"),
    `${all.filter(({ bed }) => bed.alarms).length} of ${all.length} beds online`,
  );
  for (const each of all)
    each.show(
      shown.filter((alarm) => alarm.bed === each.name),
      link,
    );
}

offerLogout();
follow({ onMessage, onTick, onLost: () => beds.forEach(({ bed }) => bed.expire()) });
