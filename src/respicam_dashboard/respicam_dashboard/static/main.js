// The bedside page.

import { aiming } from "./aiming.js";
import { Bed } from "./bed.js";
import { bedsideAlarms } from "./bedside-alarms.js";
import { chest } from "./chest.js";
import { curves } from "./curves.js";
import { demo } from "./demo.js";
import { $, setText } from "./dom.js";
import { events } from "./events.js";
import { patientFacts } from "./format.js";
import { follow } from "./link.js";
import { offerLogout } from "./login-prompt.js";
import { loops } from "./loops.js";
import { PRIMARY, SECONDARY, numericTiles } from "./numerics.js";
import { picture } from "./picture.js";
import { region } from "./region.js";
import { replay } from "./replay.js";
import { settings } from "./settings.js";
import { trends } from "./trends.js";
import { views } from "./views.js";

const CLOCK = new Intl.DateTimeFormat([], { timeStyle: "short", hourCycle: "h23" });

const bed = new Bed();
const curvesCard = curves(bed);

function heading() {
  setText(
    $("#patient-name"),
    [bed.bed, bed.patient?.subject].filter(Boolean).join(" · ") || "respicam",
  );
  setText($("#patient-facts"), patientFacts(bed.patient));
  $("#network").hidden = !bed.network;
  setText($("#clock"), CLOCK.format());
}

const updateAlarms = bedsideAlarms(bed);
// Alarms come first, so that a fault in any other part cannot hold them up.
const updates = [
  updateAlarms,
  numericTiles($("#primary"), PRIMARY, bed, "card"),
  numericTiles($("#secondary"), SECONDARY, bed),
  heading,
  curvesCard.update,
  replay(bed),
  picture(bed),
  chest(bed),
  aiming(bed),
  region(bed),
  settings(bed),
  events(bed),
  demo(bed),
  loops(bed),
  trends(bed),
];

views();
offerLogout();
follow({
  onMessage(changes) {
    bed.apply(changes);
    if ("alarms" in changes) updateAlarms("up");
    if (changes.waveform) curvesCard.chart.update();
  },
  onLost: () => bed.expire(),
  onTick: (link) => updates.forEach((update) => update(link)),
});
