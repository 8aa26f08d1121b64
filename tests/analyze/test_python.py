"""`import respicam`, and users' own stages."""

import subprocess
import sys

import numpy as np
import pytest

import respicam

SIGHS = """
from dataclasses import dataclass
from respicam_core.records import Breath, Notice, Record
from respicam_core.stage import Stage

@dataclass(frozen=True, kw_only=True, eq=False)
class Sigh(Record):
    volume_ml: float

class Sighs(Stage):
    name, inputs, outputs = "sighs", (Breath,), (Sigh, Notice)

    def push(self, breath):
        if breath.tidal_volume_ml < 200:
            return []
        sigh = Sigh(stamp_s=breath.peak_s, volume_ml=round(breath.tidal_volume_ml, -1))
        return [sigh, Notice(stamp_s=breath.stamp_s, kind="sigh", message="A sigh.")]
"""


def test_the_call_and_the_command_give_the_same(run, spirometer, tmp_path):
    table = spirometer([100] * 10 + [0] * 4 + [100] * 4)
    flags = ("--age", "5y", "--weight", 18, "--start", 2, "--set", "alarm.apnoea_s=12")
    run("analyze", table, "--out", tmp_path / "out", *flags)
    before = set(tmp_path.rglob("*"))
    called = respicam.analyze(table, age="5y", weight=18, start=2, set={"alarm.apnoea_s": 12})
    stored = respicam.read_results(tmp_path / "out")
    assert set(tmp_path.rglob("*")) == before
    assert called.summary | (own := {"files": 0, "given": 0}) == stored.summary | own
    for name in ("breaths", "waveform", "events", "episodes"):
        assert getattr(called, name).equals(getattr(stored, name))
    assert called.breaths["tidal_volume_ml"].median() == pytest.approx(100, rel=0.02)
    figure = called.plot(start=10)
    assert [axes.get_ylabel() for axes in figure.axes] == [
        "Volume (mL)",
        "Rate (/min)",
        "Tidal volume (mL)",
    ]
    assert [text.get_text() for text in figure.legends[0].texts] == ["Central apnoea"]


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("no such file", {}, "Cannot read"),
        (np.zeros(100), {}, "sample.rate"),
        (np.zeros((100, 2)), {"sample_rate": 10}, "Several columns"),
        (np.zeros(100), {"sample_rate": 10, "wieght": 3}, "Try: weight"),
        (np.zeros(100), {"sample_rate": 10, "age": 5}, "age"),
        (np.zeros(100), {"sample_rate": 10, "edf": True}, "out"),
    ],
)
def test_bad_input_raises_an_input_error(source, options, cause):
    with pytest.raises(respicam.InputError, match=cause):
        respicam.analyze(source, **options)


def test_heavy_libraries_load_only_when_needed(belt, tmp_path):
    program = (
        "import sys, respicam, respicam_cli.main as cli\n"
        "assert 'numpy' not in sys.modules\n"
        "assert cli.main(['analyze', sys.argv[1], '--out', sys.argv[2]]) == 0\n"
        "assert not {'pandas', 'matplotlib'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program, belt(), tmp_path / "out"], check=True)


def test_a_users_stage_runs_on_a_table(run, spirometer, tmp_path):
    (tmp_path / "lab_sighs.py").write_text(SIGHS)
    table, stage = spirometer([100] * 6 + [300] + [100] * 3), f"{tmp_path}/lab_sighs.py:Sighs"
    assert "1 sigh" in run("analyze", table, "--out", tmp_path / "out", "--stage", stage)
    rows = np.loadtxt(tmp_path / "out/sighs.csv", delimiter=",", skiprows=1, ndmin=2)
    assert rows.tolist() == [[pytest.approx(25.5, abs=0.2), 300]]
