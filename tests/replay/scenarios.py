"""Short seeded scenarios through every stage, and what came out of each when it was last approved.

After a deliberate change of behaviour, run `./respicam exec python tests/replay/scenarios.py`, read
the difference in `references/`, and say why in the commit.
"""

import json
import math
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from respicam_core.records import AlarmEvent, Asynchrony, Breath, Change, TorsoFrame
from respicam_phantom import disturbances
from respicam_phantom.breathing import Pause
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_phantom.ward.scene import DepthCamera, Figure, Furniture, WardScene
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED
from respicam_study.analysis.graph import offline_pipeline

REFERENCES = Path(__file__).with_name("references")
START_S = 1_750_000_000.0
SHORT = {"seconds": 22, "fps": 8, "seed": FIRST_UNSEEN_SEED, "start_epoch_s": START_S}
SPLAYED = {"legs": ("splayed",) * 2, "arms": ("up",) * 2}
SEATED = {"upright": True, "legs": ("seated",) * 2, "arms": ("on_lap",) * 2}
STEREO = DepthCamera(stereo=True, width=424, height=240, field_of_view_deg=87)


def simple(age, breathing=None, **changes):
    scenario = Scenario.of_age(age, sensor=Sensor(240, 216), **SHORT | changes)
    breathing = replace(scenario.breathing, **breathing or {})
    return age, Simulation, replace(scenario, breathing=breathing)


def ward(age, breathing=None, figure=None, **changes):
    scene = WardScene.of_age(age, **SHORT | changes)
    breathing = replace(scene.breathing, **breathing or {})
    patient = replace(scene.patient, **figure or {})
    return age, WardSimulation, replace(scene, breathing=breathing, patient=patient)


SCENARIOS = {
    "quiet_child": simple("5y"),
    "out_of_step": simple("9m", {"phase_deg": 120}),
    "hand": simple("2y", disturbances=(disturbances.Hand(10, 4),)),
    "turn": simple("2y", disturbances=(disturbances.Turn(9),)),
    "frozen_camera": simple("5y", disturbances=(disturbances.Freeze(10, 5),)),
    "empty_bed": simple("5y", disturbances=(disturbances.Away(),), seconds=32, fps=5),
    "backrest_apnoea": ward("5y", {"pauses": (Pause(8, 13),)}, furniture=Furniture(35), seconds=27),
    "seated": ward("14y", figure=SEATED),
    "prone_in_a_nest": ward(
        "3d", None, SPLAYED | {"lying_deg": 180}, furniture=Furniture(nest=True)
    ),
    "kicking_in_a_cot": ward(
        "9m", None, SPLAYED, furniture=Furniture(rails=True), kicking=((9, 16),)
    ),
    "duvet_in_stereo": ward("5y", furniture=Furniture(cover=0.9, cover_mm=20), camera=STEREO),
    "parent_beside": ward(
        "9m", None, SPLAYED, companion=Figure(35, 1720), placement=Placement(1200)
    ),
}


def outputs(name):
    """Return a scenario's states, breaths, phase angles and alarms, as rows of plain values."""
    age, simulation, scenario = SCENARIOS[name]
    tables = {"states": [], "breaths": [], "phases": [], "alarms": []}
    for record in offline_pipeline({"alarm": {"age": age}}).run(simulation(scenario).frames()):
        at = {"time_s": record.stamp_s - START_S}
        if type(record) is TorsoFrame:
            tables["states"].append(at | {"state": record.state})
        elif isinstance(record, Breath):
            sizes = {key: getattr(record, key) for key in ("ti_s", "te_s", "tidal_volume_ml")}
            tables["breaths"].append({"peak_s": record.peak_s - START_S} | sizes)
        elif isinstance(record, Asynchrony) and math.isfinite(record.phase_angle_deg):
            tables["phases"] = [{"phase_angle_deg": record.phase_angle_deg}]
        elif isinstance(record, AlarmEvent) and record.change is Change.RAISED:
            tables["alarms"].append(at | {"kind": record.alarm.kind})
    tables["states"] = [next(rows) for _, rows in groupby(tables["states"], lambda r: r["state"])]
    return json.loads(json.dumps(tables), parse_float=lambda text: round(float(text), 2))


if __name__ == "__main__":
    for name in SCENARIOS:
        tables = (
            f' "{key}": [' + ",".join(f"\n  {json.dumps(row)}" for row in rows) + "\n ]"
            for key, rows in outputs(name).items()
        )
        (REFERENCES / f"{name}.json").write_text("{\n" + ",\n".join(tables) + "\n}\n")
