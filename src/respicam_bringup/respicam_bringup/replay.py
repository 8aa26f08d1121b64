"""The settings that a replay takes from its recording."""

from __future__ import annotations

import json
from itertools import islice
from typing import Any

from respicam_core.graph.parameters import Parameters, merged, settings_for
from respicam_core.records import SecondFrame, SecondTorsoFrame
from respicam_io.bags.recorded_session import recorded_session
from respicam_io.recording import Recording

PREVIEWED_RECORDS = 50  # a bag of results opens with some that belong to no frame


def replay_parameters(recording: Recording, given: Parameters) -> Parameters:
    """Return each node's settings, with the recorded patient and limits where none are given."""
    player: Any = settings_for("player", given)
    chosen = {node: _adjustable(node, given) for node in ("alarm", "roi_detector")}
    first_stamp_s = recording.origin_s + player.start_s
    session = recorded_session(player.input, player.depth_topic).under(chosen)
    alarm = session.starting_at(first_stamp_s).alarm_settings | {"first_stamp_s": first_stamp_s}
    told = {"alarm_settings": chosen["alarm"], "region_settings": chosen["roi_detector"]}
    as_text = {name: json.dumps(values) for name, values in told.items()}
    parameters = merged(given, {"alarm": alarm, "player": as_text})
    settings_for("alarm", parameters)  # a given limit may clash with a recorded one
    return parameters


def _adjustable(node: str, given: Parameters) -> dict[str, Any]:
    declared = settings_for(node, {}).declarations()
    return {n: value for n, value in given.get(node, {}).items() if not declared[n].read_only}


def first_frame_id(recording: Recording) -> str:
    """Return the frame of the recording's first camera, or an empty text if it names none."""
    records = islice(recording.records(), PREVIEWED_RECORDS)
    own = (each for each in records if not isinstance(each, SecondFrame | SecondTorsoFrame))
    return next((each.frame_id for each in own if each.frame_id), "")
