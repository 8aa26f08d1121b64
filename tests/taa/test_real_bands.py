import json

import pytest


@pytest.mark.parametrize(
    ("start_s", "end_s", "patterns", "magnitudes_deg"),
    [(164, 192, {"synchronous"}, (0, 30)), (363, 423, {"asynchronous", "paradoxical"}, (100, 150))],
)
def test_an_infants_bands_are_named_as_their_source_labels_them(
    respicam, shared_data, tmp_path, start_s, end_s, patterns, magnitudes_deg
):
    table = shared_data / "mcgill_infant_rip/infant_01.csv"
    bands = ("--thorax", "ribcage", "--abdomen", "abdomen")
    respicam("analyze", table, *bands, "--start", start_s, "--end", end_s, "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["pattern"] in patterns
    assert magnitudes_deg[0] < summary["phase_angle_deg"] < magnitudes_deg[1]
    assert summary["retraction_mm"] is None
