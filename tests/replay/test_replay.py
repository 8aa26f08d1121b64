import json

import cv2
import pytest

from replay.scenarios import REFERENCES, SCENARIOS, outputs

# By unit. They allow for another processor's rounding, which can move a decision by a frame.
TOLERANCES = {"s": {"abs": 0.3}, "ml": {"rel": 0.02}, "deg": {"abs": 2}}


def near(row):
    units = {key: TOLERANCES.get(key.rpartition("_")[2]) for key in row}
    return {
        key: pytest.approx(row[key], **unit) if unit else row[key] for key, unit in units.items()
    }


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_gives_what_was_approved(name):
    approved = json.loads((REFERENCES / f"{name}.json").read_text())
    expected = {table: list(map(near, rows)) for table, rows in approved.items()}
    assert outputs(name) == expected, "tests/replay/scenarios.py says how to approve a change"


def test_opencv_without_intels_library_as_on_arm_gives_the_same_breaths():
    with_it = outputs("out_of_step")["breaths"]
    cv2.ipp.setUseIPP(False)
    try:
        without = outputs("out_of_step")["breaths"]
    finally:
        cv2.ipp.setUseIPP(True)
    assert without == [pytest.approx(row, abs=0.02) for row in with_it]
