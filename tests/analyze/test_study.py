"""analyze --study."""

import pytest

import respicam
from respicam_study.results.cells import read_rows

PAUSED = [100] * 8 + [0] * 4 + [100] * 4


def test_each_row_has_its_own_patient_and_a_second_run_skips_the_unchanged(
    run, spirometer, tmp_path
):
    for name in "abc":
        spirometer(PAUSED, f"{name}/trace.csv")
    (tmp_path / "x.csv").write_text("start_s,end_s,reason\n30,50,lifted\n")
    (sheet := tmp_path / "sheet.csv").write_text(
        "Study\n\nSubject;Recording;Age (months);Weight (kg);Exclusions;alarm.apnoea_s;# sex\n"
        "007;a/trace.csv;60;18,5;;;f\n../P2;b\\trace.csv;3;;;;m\n007;c/trace.csv;3;;x.csv;12;f\n"
        "P4;a/trace.csv;three;;;;\n"
    )
    out = tmp_path / "out"
    assert "'three'" in run("analyze", "--study", sheet, "--out", out, "--weight", 5, status=2)
    rows = list(read_rows(out / "study.csv"))
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    assert columns["subject"] == ["007", "../P2", "007", "P4"]
    assert columns["results"] == ["007", "_._P2", "007-2", ""]
    assert columns["apnoea_alarms"] == ["1", "0", "0", ""]
    scored = [
        respicam.read_results(out / name).summary["episodes"] for name in columns["results"][:3]
    ]
    assert columns["apnoeas"][:3] == [str(each["central_apnoea"]) for each in scored]
    assert columns["weight_kg"] == ["18.5", "5", "5", ""]
    assert columns["excluded_s"] == ["0", "0", "20", ""]
    assert respicam.read_results(out / "007-2").summary["settings"]["alarm"]["apnoea_s"] == 12

    def rewritten(*options):
        before = {path: path.stat().st_mtime_ns for path in out.glob("*/summary.json")}
        run("analyze", "--study", sheet, "--out", out, *options, status=2)
        return {path.parent.name for path in before if path.stat().st_mtime_ns != before[path]}

    assert rewritten("--weight", 5) == set()
    assert list(read_rows(out / "study.csv")) == rows
    (tmp_path / "x.csv").write_text("start_s,end_s,reason\n30,51,lifted\n")
    assert rewritten("--weight", 5) == {"007-2"}
    spirometer([120] * 16, "a/trace.csv")
    assert rewritten("--weight", 5) == {"007"}
    (out / "007/report.html").unlink()
    assert rewritten("--weight", 5) == {"007"}


def test_other_options_or_another_version_are_analysed_again(spirometer, tmp_path, monkeypatch):
    spirometer([100] * 6)
    (sheet := tmp_path / "sheet.csv").write_text("subject,recording\n007,trace.csv\n")
    stamps = set()
    for version, age in (("1", "5y"), ("1", "5y"), ("1", "6y"), ("2", "6y")):
        monkeypatch.setattr("respicam_study.analysis.fingerprint.__version__", version)
        table = respicam.analyze_study(sheet, out=tmp_path / "out", age=age)
        stamps.add((tmp_path / "out/007/summary.json").stat().st_mtime_ns)
    assert len(stamps) == 3
    assert table[["subject", "age"]].values.tolist() == [["007", "6y"]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("subject,recording,wieght\nA,a.csv,3\n", "Try: weight"),
        ("subject,recording,weight,weight_kg\nA,a.csv,3,4\n", "two columns"),
        ("subject,recording\n", "lists nothing"),
        ("subject,file\nA,a.csv\n", "header row"),
    ],
)
def test_a_bad_sheet_is_refused_before_any_work(run, tmp_path, text, cause):
    (tmp_path / "s.csv").write_text(text)
    assert cause in run("analyze", "--study", tmp_path / "s.csv", "--out", tmp_path / "o", status=2)
    assert not (tmp_path / "o").exists()


def test_the_sheet_is_never_overwritten(run, tmp_path):
    (sheet := tmp_path / "study.csv").write_text("subject,recording\nA,a.csv\n")
    assert "one of the inputs" in run("analyze", "--study", sheet, "--out", tmp_path, status=2)


def test_control_characters_in_a_name_reach_neither_terminal_nor_table(run, belt, tmp_path):
    good, bad = belt("a\x1b[2J\n.csv"), tmp_path / "b\x1b]0;\x07\r.csv"
    printed = run("analyze", good, bad, "--out", tmp_path / "out", status=2)
    printed += run("analyze", good, "--out", tmp_path / "one\x1b[2J")
    table = (tmp_path / "out/study.csv").read_bytes().decode()
    assert not {"\x1b", "\x07"} & set(printed)
    assert all(line.isprintable() for line in table.split("\n"))
    assert table.count("\n") == 3
