"""--corrections: each action, the file as people save it, and what counts the corrections."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import respicam
from respicam_core.errors import InputError
from respicam_core.records import Breath
from respicam_phantom.settings import PhantomSettings
from respicam_phantom.simulation import Simulation
from respicam_study.analysis.graph import offline_pipeline
from respicam_study.results.corrections import read_corrections, write_corrections

HEADER = "start_s,end_s,action,value\n"
SIZES_ML = [400] * 8 + [900] + [400] * 8 + [20] + [400] * 8


def written(folder, rows):
    (folder / "fix.csv").write_text(HEADER + rows)
    return folder / "fix.csv"


def test_a_knock_counts_no_more_and_a_faint_breath_does(spirometer, tmp_path):
    fix = written(tmp_path, "32,36,remove_breath,a knock\n68,72,add_breath,\n")
    result = respicam.analyze(
        spirometer(SIZES_ML), corrections=fix, age="30y", out=tmp_path / "out"
    )
    breaths = result.breaths
    (knock,) = breaths[breaths["excluded"].notna()].itertuples()
    assert (knock.excluded, knock.tidal_volume_ml) == ("a knock", pytest.approx(900, rel=0.02))
    (added,) = breaths[breaths["source"] == "added"].itertuples()
    assert (added.tidal_volume_ml, added.peak_s) == pytest.approx((20, 69.5), abs=1)
    assert (breaths["start_s"][1:].values >= breaths["end_s"][:-1].values - 0.002).all()
    counted = breaths[breaths["excluded"].isna()]
    assert result.summary["tidal_volume_ml"] == pytest.approx(counted["tidal_volume_ml"].mean())
    assert result.summary["excluded_s"] == 0
    report = (tmp_path / "out/report.html").read_text()
    assert "1 stretch of breaths removed, 1 breath added" in report


def test_an_added_breath_replaces_the_one_that_was_found_or_says_why_not(spirometer, tmp_path):
    fix = written(tmp_path, "8,12,add_breath,\n17.6,19.9,add_breath,\n500,504,add_breath,\n")
    result = respicam.analyze(spirometer([400] * 10), corrections=fix)
    there = result.breaths[result.breaths["peak_s"].between(8, 12)]
    assert sorted(there["excluded"].fillna("")) == ["", "replaced by an added breath"]
    assert there["tidal_volume_ml"].tolist() == pytest.approx([400, 400], rel=0.02)
    assert "No breath was added at 500.0 s" in " ".join(result.summary["warnings"])


def test_episodes_are_relabelled_removed_and_added(spirometer, tmp_path):
    trace = spirometer([400] * 10 + [0] * 5 + [400] * 10 + [0] * 5 + [400] * 15)
    found = respicam.analyze(trace, age="30y").episodes
    assert found["kind"].tolist() == ["central_apnoea"] * 2
    rows = "39,61,episode,Suspected obstruction\n99,121,episode,none\n140,155,episode,hypopnea\n"
    result = respicam.analyze(
        trace, age="30y", corrections=written(tmp_path, rows + "170,,exclude,")
    )
    assert result.episodes[["start_s", "end_s", "kind"]].values.tolist() == [
        [39, 61, "obstruction_suspected"],
        [140, 155, "hypopnoea"],
    ]
    assert list(result.summary["episodes"].values()) == [0, 1, 1]
    assert result.left_out["end_s"].tolist() == [pytest.approx(180, abs=0.2)]


def test_a_region_holds_for_its_stretch_only(night, tmp_path):
    whole = respicam.read_results(night[1])
    outline = (night[1] / "regions.csv").read_text().splitlines()[3].rpartition(",")[2]
    corners = np.array(outline.split(), float).reshape(-1, 2)
    (left, top), (right, bottom) = corners.min(axis=0), corners.max(axis=0)
    right, bottom = (
        ((left + right) / 2, bottom) if right - left > bottom - top else (right, (top + bottom) / 2)
    )
    fix = written(tmp_path, f'0,30,region,"{left:.0f},{top:.0f},{right:.0f},{bottom:.0f}"\n')
    part = respicam.analyze(night[0], age="5y", corrections=fix)

    def share(from_s, until_s):
        sizes = (
            r.breaths["tidal_volume_ml"][r.breaths["peak_s"].between(from_s, until_s)]
            for r in (part, whole)
        )
        return next(sizes).median() / next(sizes).median()

    assert 0.2 < share(5, 22) < 0.8
    assert share(38, 70) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("corners", ["140,120,170,160", "140,110,190,145"])
def test_a_region_on_a_part_of_the_trunk_is_not_taken_for_a_shifting_body(corners):
    scenario = replace(PhantomSettings(binning=2, fps=10).scenario(), seconds=15)
    pipeline = offline_pipeline({"alarm": {"age": "5y"}, "roi_detector": {"region_px": corners}})
    records = pipeline.run(Simulation(scenario).frames())
    sizes_ml = [each.tidal_volume_ml for each in records if isinstance(each, Breath)]
    assert len(sizes_ml) >= 3
    assert 0.3 < np.median(sizes_ml) / scenario.breathing.tidal_volume_ml < 0.7


def test_compare_and_a_sheet_take_the_same_file(run, spirometer, tmp_path):
    sizes_ml = np.random.default_rng(1).uniform(300, 600, 24)
    ours, theirs = spirometer(sizes_ml, "a.csv"), spirometer(sizes_ml, "b.csv")
    fix = written(tmp_path, "32,36,remove_breath,a knock\n")
    run("analyze", ours, "--out", tmp_path / "plain")
    for name, camera in (("recording", ours), ("folder", tmp_path / "plain")):
        run(
            "compare",
            camera,
            theirs,
            "--corrections",
            fix,
            "--out",
            tmp_path / name,
            "--no-figures",
        )
        assert json.loads((tmp_path / name / "agreement.json").read_text())["missed"] == 1
        assert "1 stretch of breaths removed" in (tmp_path / name / "methods.txt").read_text()
    (tmp_path / "sheet.csv").write_text("subject,recording,corrections\nA,a.csv,fix.csv\n")
    study = respicam.analyze_study(tmp_path / "sheet.csv", out=tmp_path / "study")
    assert study["excluded_breaths"].tolist() == [1]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('start_s,end_s,action,value\n1.5,,region,"1,2,30,40"\n2,3,exclude,füttern\n', "utf-8-sig"),
        (
            "Start (s);End (s);Action;Value\r\n1,5;;Region;1,2,30,40\r\n2;3;Exclude;füttern\r\n"
            "; ;;\r\n",
            "cp1252",
        ),
        (
            "action\tstart_s\tend_s\tvalue\tby\nregion\t1.5\t\t(1, 2), (30, 40)\tA\n"
            " EXCLUDE \t2\t3\tfüttern\t\n",
            "utf-16",
        ),
        ("start_s,end_s,action,value\n1.5,,region,1,2,30,40\n2,3,exclude,füttern", "utf-8"),
    ],
)
def test_a_file_reads_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "fix.csv").write_bytes(text.encode(encoding))
    expected = [(1.5, math.inf, "region", "1,2,30,40"), (2, 3, "exclude", "füttern")]
    assert read_corrections(tmp_path / "fix.csv") == expected


def test_text_survives_saving_and_is_no_formula(tmp_path):
    rows = read_corrections(written(tmp_path, '1,2,exclude,"=1+1, ""loud"""\n'))
    write_corrections(tmp_path / "again.csv", rows)
    assert "'=1+1" in (tmp_path / "again.csv").read_text()
    assert read_corrections(tmp_path / "again.csv") == rows


@pytest.mark.parametrize(
    ("row", "cure"),
    [
        ("5,9,exlude,", "Write exclude"),
        ("5,9,,", "no action"),
        ("9,5,exclude,", "before it starts"),
        ("5,,add_breath,", "needs an end"),
        ("5,9,episode,snore", "no kind of episode"),
        ('5,9,region,"1,2,3"', "corners"),
        ("soon,9,exclude,", "as a number"),
    ],
)
def test_a_bad_row_is_refused_by_its_line(tmp_path, row, cure):
    with pytest.raises(InputError, match=f"line 3: .*{cure}"):
        read_corrections(written(tmp_path, f"1,2,exclude,fine\n{row}\n"))


def test_a_table_has_no_region(belt, tmp_path):
    with pytest.raises(InputError, match="no depth pictures"):
        respicam.analyze(belt(), corrections=written(tmp_path, '0,,region,"1,2,30,40"\n'))
