"""--exclude and --min-quality."""

import json

import numpy as np
import openpyxl
import pytest

import respicam
from respicam_core.records import Asynchrony, Notice, Pattern, State
from respicam_study.results.exclusions import ExclusionOptions, Exclusions, read_exclusions
from respicam_study.results.observed import Observed

CRYING = [400] * 10 + [800] * 3 + [0] * 4 + [800] * 3 + [400] * 10


def test_no_figure_counts_a_marked_stretch(spirometer, tmp_path):
    (tmp_path / "x.csv").write_text("start_s,end_s,reason\n41,79,crying\n500,600,\n")
    options = {
        "age": "30y",
        "start_time": "2025-03-01T21:50Z",
        "fhir": True,
        "out": tmp_path / "out",
    }
    whole = respicam.analyze(spirometer(CRYING), **options)
    assert (whole.summary["episodes"]["central_apnoea"], whole.summary["events"]["apnoea"]) == (
        1,
        1,
    )

    result = respicam.analyze(spirometer(CRYING), exclude=tmp_path / "x.csv", **options)
    summary = result.summary
    assert summary["tidal_volume_ml"] == pytest.approx(400, rel=0.01)
    assert summary["overall_rate_bpm"] == pytest.approx(15, rel=0.02)
    assert (summary["excluded_s"], summary["excluded_breaths"]) == (38, 6)
    assert summary["episodes_per_hour"] == 0
    assert "apnoea" not in summary["events"]
    assert "after the recording's end" in summary["warnings"][0]
    assert len(result.breaths) == len(whole.breaths) == summary["breaths"] + 6
    assert result.episodes["excluded"].tolist() == ["crying"]
    assert result.events["kind"].tolist() == whole.events["kind"].tolist()
    entries = json.loads((tmp_path / "out/observations.fhir.json").read_text())["entry"]
    values = [entry["resource"]["valueQuantity"]["value"] for entry in entries]
    assert values[0::5] + values[1::5] == pytest.approx([15, 15, 400, 400], rel=0.02)


def test_breaths_of_low_quality_are_left_out_by_rule(tmp_path):
    times_s = np.arange(0, 120, 0.1)
    poor = (times_s >= 40) & (times_s < 80)
    volumes_ml = np.where(poor, 150, 50) * (1 - np.cos(np.pi * times_s / 2))
    rows = (
        f"{t:.1f},{v:.2f},,,measuring,{q}\n"
        for t, v, q in zip(times_s, volumes_ml, 1 - 0.8 * poor, strict=True)
    )
    (tmp_path / "w.csv").write_text(
        "time_s,volume_ml,thorax_ml,abdomen_ml,state,quality\n" + "".join(rows)
    )
    result = respicam.analyze(tmp_path / "w.csv", age="5y", min_quality=0.5)
    assert result.summary["tidal_volume_ml"] == pytest.approx(100, rel=0.02)
    assert result.left_out.values.tolist() == [
        [pytest.approx(40, abs=0.5), pytest.approx(80, abs=0.5), "quality under 0.5"]
    ]


@pytest.mark.parametrize(
    "text",
    [
        "start_s,end_s,reason\n1.5,90,füttern\n",
        "Night 1\n\nStart (s);End (s);Reason;Scorer\r\n1,5;90;füttern;A\r\n;;;\r\n",
        "start,end,reason\n[ms],[min],\n1500,1.5,füttern\n",
        'Reason\tOnset [min]\tDuration (s)\n"füttern"\t0.025\t88.5\n',
        '"start_s","end_s","reason"\n"1.5 s","1.5 min","füttern"\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_exclusions_read_alike_however_they_were_saved(tmp_path, text, encoding):
    (tmp_path / "x.csv").write_bytes(text.encode(encoding))
    assert read_exclusions(tmp_path / "x.csv") == [(1.5, 90, "füttern")]


def test_exclusions_may_be_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Night 1"], [], ["start_s", "end_s"], [1.5, 90]):
        book.active.append(row)
    book.save(tmp_path / "x.xlsx")
    assert read_exclusions(tmp_path / "x.xlsx") == [(1.5, 90, "no reason given")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,crying\n", "header"),
        ("start_s,end_s\n9,2\n", "line 2: It ends"),
        ("start_s,end_s\n9,\n", "line 2: 'end_s' is empty"),
        ("start_s,end_s\n22:10,22:15\n", "time of day"),
        ("start_s;end_s\n1,200;1,300\n", "Cannot read '1,200'"),
        ("start_s,end_s,reason\n1,5,9,5,crying\n", "more cells"),
    ],
)
def test_an_unclear_file_is_refused_with_its_line(tmp_path, text, cause):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(respicam.InputError, match=cause):
        read_exclusions(tmp_path / "x.csv")


def test_the_loop_comes_from_time_that_counts_and_a_warning_has_its_time(tmp_path):
    (tmp_path / "x.csv").write_text("start_s,end_s\n30,60\n")
    observed = Observed(100.0, Exclusions(ExclusionOptions(exclude=str(tmp_path / "x.csv")), 100.0))
    for stamp_s in (125.0, 145.0):
        loop = {"state": State.MEASURING, "loop_thorax": (stamp_s,), "loop_abdomen": (0.0,)}
        observed.add(Asynchrony(stamp_s=stamp_s, rate_bpm=20, pattern=Pattern.SYNCHRONOUS, **loop))
        observed.add(Notice(stamp_s=stamp_s, kind="little_seen", message="Little shows."))
    assert observed.loop[1] == (125.0,)
    assert [*observed.warnings.values()] == ["At 25 s the monitor said: Little shows."]
