"""`compare` with a ventilator's log, a monitor's export, and two files' own clocks."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

START = datetime(2026, 3, 1, 23, 59, 30, tzinfo=UTC)
SIZES_ML = np.random.default_rng(0).uniform(300, 600, 30)


@pytest.fixture
def compared(run, spirometer, tmp_path):
    def compare(sizes_ml, header, rows, *flags, start="2026-03-01T23:59:30Z", status=0):
        (tmp_path / "log.csv").write_text("\n".join([header, *rows]))
        out, pair = tmp_path / "out", (spirometer(sizes_ml), tmp_path / "log.csv")
        said = run(
            "compare",
            *pair,
            "--out",
            out,
            "--no-figures",
            "--start-time",
            start,
            *flags,
            status=status,
        )
        return said if status else json.loads((out / "agreement.json").read_text())

    return compare


def test_a_row_for_each_breath_is_aligned_by_the_breaths_alone(compared):
    rows = (
        f"{4 * n};{ml / 1000:.4f};15;1,5".replace(".", ",") for n, ml in enumerate(SIZES_ML[5:])
    )
    figures = compared(SIZES_ML, "Time (s);VTi (L);RR (/min);Ti (s)", rows)
    assert figures["recordings"][0]["offset_s"] == pytest.approx(20, abs=0.1)
    assert figures["matched"] >= 23 and figures["missed"] == figures["false"] == 0
    assert figures["parameters"]["tidal_volume_ml"]["mae_percent"] < 1


def test_a_monitors_export_passes_midnight_and_brings_its_saturation(compared, tmp_path):
    clock = (START + timedelta(seconds=10 + n) for n in range(100))
    rows = [f"{each:%H:%M:%S},{'--' if each.second == 5 else 17},97,120" for each in clock]
    figures = compared(SIZES_ML, "Time,RR,SpO2 (%),HR", rows, start="2026-03-01T23:59:30")
    assert figures["recordings"][0]["offset_s"] == 10
    assert figures["parameters"]["rate_bpm"]["difference"]["bias"]["value"] == pytest.approx(
        -2, abs=0.05
    )
    assert "Oxygen saturation" in (tmp_path / "out/compare.html").read_text()
    assert "cross-correlation" not in figures["methods"]
    assert "Give --offset" in compared(SIZES_ML, "Time,RR,SpO2 (%),HR", rows, status=2)


def test_where_breaths_are_alike_the_files_clocks_settle_the_offset(compared):
    times_s = np.arange(44, 100, 0.05)
    filled = (1 - np.cos(np.interp(times_s % 4, [0, 1.5, 4], [0, np.pi, 2 * np.pi]))) / 2
    stamps = (START + timedelta(seconds=each + 0.4) for each in times_s)  # a clock is never exact
    rows = (
        f"{stamp.isoformat(timespec='milliseconds')},{400 * y:.1f}"
        for stamp, y in zip(stamps, filled, strict=True)
    )
    (recording,) = compared([400] * 30, "time,volume_ml", rows)["recordings"]
    assert (recording["offset_s"], recording["warnings"]) == (pytest.approx(44, abs=0.05), [])
