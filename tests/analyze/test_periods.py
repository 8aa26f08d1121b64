"""Before and after, in one recording and over a study."""

import numpy as np
import pytest
from scipy.signal import lfilter

import respicam
from respicam.result import read_frame
from respicam_study.scoring.periods import change_interval, variance_of_mean


def test_a_study_gives_each_subjects_change_and_their_mean(spirometer, tmp_path):
    random, rows = np.random.default_rng(0), ["subject,recording,periods"]
    (tmp_path / "when.csv").write_text("start_s,end_s,label\n0,78,before\n82,160,<b>after\n")
    for subject, gain_ml in enumerate((100, 150, 200)):
        spirometer(random.normal(np.repeat([300, 300 + gain_ml], 20), 10), f"{subject}.csv")
        rows.append(f"P{subject},{subject}.csv,when.csv")
    (tmp_path / "sheet.csv").write_text("\n".join(rows))
    respicam.analyze_study(tmp_path / "sheet.csv", out=tmp_path / "out")

    def interval(folder, parameter):
        table = read_frame(folder / "periods.csv").set_index(["period", "parameter"])
        return table.loc["<b>after", parameter][["change_low", "change", "change_high"]].tolist()

    assert interval(tmp_path / "out/P0", "tidal_volume_ml") == pytest.approx([92, 100, 108], abs=9)
    assert interval(tmp_path / "out/P0", "rate_bpm")[1] == pytest.approx(0, abs=0.1)
    assert interval(tmp_path / "out", "tidal_volume_ml") == pytest.approx([26, 150, 274], abs=20)
    assert "&lt;b&gt;after" in (tmp_path / "out/periods.svg").read_text()
    assert "<td>&lt;b&gt;after</td>" in (tmp_path / "out/P0/report.html").read_text()


@pytest.mark.parametrize("likeness", [0.0, 0.7])
def test_the_interval_holds_though_successive_breaths_are_alike(likeness):
    series = lfilter([1], [1, -likeness], np.random.default_rng(1).normal(size=(400, 2, 150)))
    intervals = [
        change_interval(after.mean() - before.mean(), [*map(variance_of_mean, (before, after))])
        for before, after in series
    ]
    assert 0.91 <= np.mean([low < 0 < high for low, high in intervals]) <= 0.98
