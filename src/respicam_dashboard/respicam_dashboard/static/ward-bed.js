// One bed's card in the overview.

import { alarmsOf } from "./alarm-bar.js";
import { calm, chip, chipText, isAnswered, ownAlarm } from "./alarms.js";
import { Bed } from "./bed.js";
import { $, setAttribute, setChildren, setText } from "./dom.js";
import { duration, patientFacts } from "./format.js";
import { PRIMARY, numericTiles } from "./numerics.js";
import { LANES, StripChart } from "./strip-chart.js";
import { bedLink } from "./ward-links.js";

const UNHEARD = {
  silent: ownAlarm(
    "bed_silent",
    "Its monitor has stopped, or the network is down. Check the patient.",
  ),
  missing: ownAlarm(
    "bed_not_found",
    "Its monitor has never been heard. Check that it runs, and its namespace.",
  ),
};

export class WardBed {
  bed = new Bed();

  constructor(name) {
    this.name = name;
    this.card = $("#bed").content.firstElementChild.cloneNode(true);
    this.card.dataset.bed = name;
    this.chart = new StripChart($("canvas", this.card), this.bed, {
      lanes: LANES.slice(0, 1),
      labelled: false,
    });
    this.updateNumbers = numericTiles($(".values", this.card), PRIMARY.slice(0, 3), this.bed);
    setText($("a", this.card), name);
  }

  get alarms() {
    const { alarms: state, status, last_seen_still: wasStill } = this.bed;
    const alarms = state ? alarmsOf(state) : [UNHEARD[status]].filter(Boolean);
    const remark = !state && wasStill ? ", last seen not breathing" : "";
    return alarms.map((alarm) => ({ ...alarm, remark, bed: this.name }));
  }

  // `alarms` are this bed's, the most urgent first.
  show(alarms, link) {
    const { bed, card } = this;
    setAttribute(card, "data-priority", alarms[0]?.priority);
    const href = bedLink(bed.url);
    const standbyS = bed.alarms?.standby_s ?? 0;
    setAttribute(card, "data-standby", standbyS > 0);
    setAttribute($("a", card), "href", href);
    setText(
      $(".note", card),
      [bed.patient?.subject, patientFacts(bed.patient)].filter(Boolean).join(" · "),
    );
    const remarks = [
      standbyS > 0
        ? `Standby ${duration(standbyS)}, alarms off`
        : !alarms.length && (link === "lost" ? "Unknown" : calm(bed.alarms).title),
      bed.alarms?.audio_paused_s > 0 && `Audio paused ${duration(bed.alarms.audio_paused_s)}`,
      alarms.some((alarm) => alarm.silenced && !alarm.acknowledged) && "Silenced here",
      bed.alarms && !bed.has_listener && "Nobody is listening at this bed",
      bed.url && !href && "Its page opens only on its own computer",
    ];
    const remarkChips = remarks.filter(Boolean).map((text) => chip({ priority: "info" }, text));
    setChildren($(".bed-alarms", card), [...alarms.map(alarmChip), ...remarkChips]);
    this.updateNumbers();
    this.chart.update();
  }
}

function alarmChip(alarm) {
  const made = chip(alarm, chipText({ ...alarm, bed: "" }));
  made.dataset.flashing = !isAnswered(alarm);
  return made;
}
