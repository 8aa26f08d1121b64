"""compare on folders of results: parts, bands, episodes, figures and failures."""

import json
import re

import edfio
import numpy as np
import pytest

from respicam_study.agreement.episodes import kind_of
from respicam_study.agreement.statistics import agreement
from respicam_study.results.cells import read_rows

SIZES_ML = np.random.default_rng(0).uniform(300, 600, 30)


def figures_in(folder):
    return json.loads((folder / "agreement.json").read_text())


@pytest.fixture
def pair(run, spirometer, tmp_path):
    """Results, and a reference that reads a quarter more."""
    run("analyze", spirometer(SIZES_ML, "camera.csv"), "--out", tmp_path / "results")
    return tmp_path / "results", spirometer(1.25 * SIZES_ML)


def test_options_act_on_a_folder_or_are_answered(run, pair, tmp_path):
    out = ("--out", tmp_path / "c", "--no-figures")
    (tmp_path / "x.csv").write_text("start_s,end_s\n61,71\n")
    run("compare", *pair, *out, "--start", 39, "--end", 101, "--exclude", tmp_path / "x.csv")
    figures = figures_in(tmp_path / "c")
    assert [figures[n] for n in ("matched", "excluded", "missed", "unseen", "uptime")] == [
        12,
        3,
        0,
        0,
        pytest.approx(1, abs=0.01),
    ]
    assert figures["parameters"]["tidal_volume_ml"]["ratio"]["bias"]["value"] == pytest.approx(
        0.8, abs=0.01
    )
    assert "alarm.apnoea_s" in run("compare", *pair, *out, "--set", "alarm.apnoea_s=30")
    assert "cannot act" in run("compare", *pair, *out, "--calibration", "c.json", status=2)


def test_a_negative_peak_flow_costs_one_ratio_and_no_more():
    subjects = [np.array([[110.0, 100]] * 4), np.array([[-3.0, 100], [110, 100], [220, 200]])]
    result = agreement(subjects)
    assert (result.subjects, result.pairs, result.ratio_pairs) == (2, 7, 6)
    assert (result.ratio.bias.value, result.mae_percent) == pytest.approx((1.1, 10))


def test_the_phase_angle_is_compared_round_the_circle(run, tmp_path):
    times_s = np.arange(0, 90, 0.1)
    for name, lead_deg in (("ours", 176), ("theirs", -174)):
        turn, size = 2 * np.pi * times_s / 3, 1 + 0.3 * np.sin(times_s**2 / 200)
        bands = size * np.array([0.3 * np.sin(turn), np.sin(turn + np.radians(lead_deg))])
        table = np.column_stack([times_s, bands.T])
        np.savetxt(tmp_path / f"{name}.csv", table, "%.4f", ",", header="time_s,rc,ab", comments="")
    bands = ("--thorax", "rc", "--abdomen", "ab")
    run("analyze", tmp_path / "ours.csv", "--out", tmp_path / "r", *bands)
    run(
        "compare",
        tmp_path / "r",
        tmp_path / "theirs.csv",
        "--out",
        tmp_path / "c",
        *bands,
        "--offset",
        0,
    )
    phase = figures_in(tmp_path / "c")["parameters"]["phase_angle_deg"]
    assert phase["difference"]["bias"]["value"] == pytest.approx(-10, abs=1.5)
    assert phase["ratio"] is None
    drawn = (tmp_path / "c/figures/phase_angle_deg_differences.svg").read_text()
    assert {"Camera − reference (°)", "Phase angle, mean of both (°)"} <= set(
        re.findall(r">([^<]+)</text>", drawn)
    )
    assert re.search(r"Bias: −(9|10|11)\.\d", drawn)
    for name in ("scatter", "differences", "ratios"):
        assert (tmp_path / f"c/figures/rate_bpm_{name}.pdf").read_bytes().startswith(b"%PDF")


def test_episodes_are_scored_against_a_table_or_annotations(run, scored_night, tmp_path):
    table, truth, results = scored_night
    true, out = list(read_rows(truth)), ("--out", tmp_path / "c", "--no-figures")
    run("compare", results, truth, *out)
    figures = figures_in(tmp_path / "c")["episodes"]
    assert (figures["scored"], figures["f1"]) == (len(true), 1)

    # The laboratory starts 400 s later and stops at 800 s. It overlooks one, and adds one.
    names = {
        "central_apnoea": "Central Apnea",
        "hypopnoea": "Obstructive Hypopnea",
        "obstruction_suspected": "Mixed apnea",
    }
    spans = [(float(r["start_s"]) - 430, float(r["end_s"]) - 430, names[r["kind"]]) for r in true]
    inside = [each for each in spans if 0 < each[0] < 320]
    notes = [
        (a, b - a, text)
        for a, b, text in (*inside[1:], (15, 27, "Apnea"), (0, 30, "Sleep stage N2"))
    ]
    total = np.loadtxt(table, delimiter=",", skiprows=1)[4300:7500, 1:].sum(axis=1)
    annotations = [edfio.EdfAnnotation(*note) for note in notes]
    edfio.Edf([edfio.EdfSignal(total, 10, label="Resp")], annotations=annotations).write(
        tmp_path / "lab.edf"
    )
    edfio.Edf([], annotations=annotations).write(tmp_path / "notes.edf")
    for reference, options in (
        ("lab.edf", ()),
        ("notes.edf", ("--offset", 430, "--start", 430, "--end", 750)),
    ):
        assert "Sleep stage N2" in run("compare", results, tmp_path / reference, *out, *options)
        figures = figures_in(tmp_path / "c")["episodes"]
        assert [figures[name] for name in ("scored", "found", "missed", "false")] == [3, 3, 1, 1]
        assert figures["by_kind"]["unspecified"]["none"] == 1


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("Obstructive apnea|Obstructive Apnea", "obstruction_suspected"),
        ("APNEA-CENTRAL", "central_apnoea"),
        ("Central hypopnoea with arousal", "hypopnoea"),
        ("CAA", "central_apnoea"),
        ("Arousal (apnea)", None),
        ("left out: no true central apnoea", None),
        ("Lights off", None),
    ],
)
def test_a_scorers_label_is_understood(label, kind):
    assert kind_of(label) == kind


def test_each_subject_has_a_row_and_the_methods_name_the_settings(run, pair, tmp_path):
    (tmp_path / "s.csv").write_text(
        "subject,recording,reference,parameter_calculator.trend_s\n"
        "007,results,trace.csv,\nB,camera.csv,camera.csv,20\n"
    )
    run("compare", "--study", tmp_path / "s.csv", "--out", tmp_path / "c", "--no-figures")
    rows = list(read_rows(tmp_path / "c/by_subject.csv"))
    assert [row["subject"] for row in rows] == ["007", "B"]
    biases_ml = [float(row["bias_tidal_volume_ml"]) for row in rows]
    assert biases_ml == pytest.approx([-0.25 * SIZES_ML.mean(), 0], abs=3)
    methods = (tmp_path / "c/methods.txt").read_text()
    assert f"respicam {figures_in(tmp_path / 'c')['software_version']}" in methods
    assert "parameter_calculator.trend_s = 20" in methods


def test_uptime_scored_time_and_compared_time_are_the_same_stretches(run, tmp_path):
    times_s = np.arange(0, 240, 0.04)
    belt = np.sin(times_s * 2) * ((times_s > 40) & (abs(times_s - 150) > 10))
    rows = np.c_[times_s, belt + np.random.default_rng(0).normal(0, 0.01, len(belt))]
    np.savetxt(tmp_path / "belt.csv", rows, "%.3f", ",", header="time_s,belt", comments="")
    (tmp_path / "scored.csv").write_text("start_s,end_s,kind\n140,160,central apnoea\n")
    run("analyze", tmp_path / "belt.csv", "--out", tmp_path / "r", "--age", "30y")
    run("compare", tmp_path / "r", tmp_path / "scored.csv", "--out", tmp_path / "c")
    summary = json.loads((tmp_path / "r/summary.json").read_text())
    assert summary["scored_s"] == pytest.approx(200, abs=4)  # the belt lay loose at first
    assert summary["uptime"] * summary["duration_s"] == pytest.approx(summary["scored_s"], abs=0.1)
    found_per_hour = figures_in(tmp_path / "c")["episodes"]["found_per_hour"]
    assert found_per_hour == pytest.approx(summary["episodes_per_hour"], rel=0.002)


def test_each_subject_links_to_their_report(run, pair, tmp_path):
    run("compare", *pair, "--out", tmp_path / "c", "--no-figures")
    (link,) = set(
        re.findall(r'href="([^"]*report.html)"', (tmp_path / "c/compare.html").read_text())
    )
    assert (tmp_path / "c" / link).resolve() == tmp_path / "results/report.html"
