"""A command writes over nothing but what respicam wrote, and never over an input."""

import json
import os
import shutil
import time
from pathlib import Path

import pytest

import respicam
from respicam_bench.figure import shared_folder
from respicam_io.outputs import Output

SCORING = "start_s,end_s,kind,excluded\n10,30,central_apnoea,\n"
RECEIPT = ".summary.json.respicam"


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def refused(run, tmp_path):
    """Runs a command that must change nothing, and gives what it printed."""

    def refused(*words):
        before = contents(tmp_path)
        printed = run(*words, status=2)
        assert contents(tmp_path) == before
        return printed

    return refused


@pytest.fixture
def results(run, belt, tmp_path):
    run("analyze", belt(seconds=20), "--out", tmp_path / "out", "--edf")
    return tmp_path / "out"


@pytest.mark.parametrize("spelling", ["out", "new/../out", "link"])
@pytest.mark.parametrize(
    "name", ["episodes.csv", "summary.json", "recording.edf", "magnified.mp4", "clouds/a.ply"]
)
def test_a_persons_file_is_refused_before_the_input_is_read(refused, tmp_path, name, spelling):
    (mine := tmp_path / "out" / name).parent.mkdir(parents=True)
    mine.write_text(SCORING)
    (tmp_path / "link").symlink_to("out")
    exports = "--edf", "--clouds", "--magnify"
    printed = refused("analyze", tmp_path / "absent", "--out", tmp_path / spelling, *exports)
    assert f"{name} is in the way" in printed


def test_python_refuses_as_the_command_does(belt, tmp_path):
    (tmp_path / "episodes.csv").write_text(SCORING)
    with pytest.raises(respicam.InputError, match=r"episodes\.csv is in the way"):
        respicam.analyze(belt(), out=tmp_path)


def test_a_result_that_was_edited_is_the_users(run, refused, belt, results):
    (results / "recording.edf").write_text("mine")
    run("analyze", table := belt(), "--out", results)
    assert (results / "recording.edf").read_text() == "mine"
    (results / "breaths.csv").write_text((results / "breaths.csv").read_text() + "1,2,3\n")
    assert "breaths.csv is in the way" in refused("analyze", table, "--out", results)


def test_a_link_is_not_a_result(refused, belt, results, tmp_path):
    (results / "events.csv").symlink_to((results / "events.csv").rename(tmp_path / "kept.csv"))
    assert "events.csv is in the way" in refused("analyze", belt(), "--out", results)


@pytest.mark.parametrize("has_receipt", [True, False])
def test_nothing_is_deleted_for_being_listed(run, belt, results, tmp_path, has_receipt):
    (results / "raw").mkdir()
    mine = [results / "raw/night.txt", results / "belt.csv", tmp_path / "outside.csv"]
    for path in mine:
        shutil.copy(results / "waveform.csv", path)
    summary = json.loads((results / "summary.json").read_text())
    receipt = json.loads((results / RECEIPT).read_text())
    if has_receipt:
        receipt["sha256"]["../outside.csv"] = receipt["sha256"]["waveform.csv"]
        (results / RECEIPT).write_text(json.dumps(receipt))
    else:
        (results / RECEIPT).unlink()
        summary["files"] += ["raw", "belt.csv", "../outside.csv"]
        (results / "summary.json").write_text(json.dumps(summary))
    run("analyze", belt(), "--out", results)
    assert all(path.exists() for path in mine)
    assert not (results / "recording.edf").exists()


def test_every_export_is_known_without_a_receipt_and_a_persons_files_stay(
    run, belt, night, tmp_path
):
    out = shutil.copytree(night[1], tmp_path / "out", ignore=shutil.ignore_patterns(RECEIPT))
    (out / "clouds/notes.txt").write_text("mine")
    run("analyze", belt(), "--out", out)
    new = {*respicam.read_results(out).summary["files"], "summary.json", RECEIPT}
    assert {path.name for path in out.rglob("*")} == new | {"clouds", "notes.txt"}


def test_an_edit_shows_without_a_receipt(refused, belt, results):
    (results / RECEIPT).unlink()
    (results / "episodes.csv").write_text(SCORING)
    assert "episodes.csv is in the way" in refused("analyze", belt(), "--out", results)
    os.utime(results / "breaths.csv", (time.time() + 600,) * 2)
    assert "breaths.csv is in the way" in refused("analyze", belt(), "--out", results)


@pytest.mark.parametrize("release", ["df1b068", "dbbb645"])
def test_a_folder_of_an_earlier_release_is_written_again(run, belt, tmp_path, release):
    if not (old := shared_folder() / "released" / release / "results").is_dir():
        pytest.skip("the releases' files are not beside this checkout")
    (out := tmp_path / "out").mkdir()
    for path in old.iterdir():
        shutil.copyfile(path, out / path.name)
    run("analyze", belt(), "--out", out)
    assert respicam.read_results(out).summary["rate_bpm"] == pytest.approx(15, abs=0.1)


def test_one_row_of_a_study_never_replaces_anothers_input(run, refused, belt, tmp_path):
    (sheet := tmp_path / "sheet.csv").write_text(f"subject,recording\nA,{belt()}\n")
    words = "analyze", "--study", sheet, "--out", tmp_path / "study", "--force"
    run(*words)
    (tmp_path / "link.csv").symlink_to("study/A/waveform.csv")
    sheet.write_text(f"{sheet.read_text()}B,link.csv\n")
    assert "link.csv, which is one of the inputs" in refused(*words)


def test_a_studys_table_is_replaced_only_as_it_was_written(run, refused, belt, tmp_path):
    (sheet := tmp_path / "sheet.csv").write_text(f"subject,recording\nA,{belt()}\n")
    run(*(words := ("analyze", "--study", sheet, "--out", tmp_path)))
    (tmp_path / ".study.csv.respicam").unlink()  # as an earlier release left it
    table = tmp_path / "study.csv"
    table.write_text(table.read_text(), newline="\r\n")
    run(*words)
    table.write_text(table.read_text().replace("A,", "Anna,"))
    assert "study.csv is in the way" in refused(*words)


def test_a_comparison_replaces_only_a_comparison(run, refused, spirometer, tmp_path):
    sizes_ml, out = [300, 500, 350, 600, 420, 310, 580, 450, 390, 520], tmp_path / "out"
    table = spirometer(sizes_ml)
    run(*(words := ("compare", table, table, "--out", out, "--no-figures")))
    (out / ".agreement.json.respicam").unlink()  # as an earlier release left it
    run(*words)
    assert "one of the inputs" in refused("compare", table, out / "pairs.csv", "--out", out)
    (out / "compare.html").write_text("mine")
    assert "compare.html is in the way" in refused(*words)
    assert "in the way" in refused("compare", "--study", tmp_path / "absent.csv", "--out", out)


def test_a_persons_notes_are_not_taken_for_a_benchmark(refused, tmp_path):
    (tmp_path / "speed.md").write_text("mine")
    assert "speed.md is in the way" in refused("bench", "speed", "--keep", tmp_path)


def test_a_file_that_appears_during_the_work_stays(tmp_path):
    with pytest.raises(respicam.InputError), Output(tmp_path, "a").draft() as draft:
        (draft / "a").write_text("ours")
        (tmp_path / "a").write_text("mine")
    assert contents(tmp_path) == {tmp_path / "a": b"mine"}


def test_a_run_that_stops_between_two_files_does_not_block_the_next(tmp_path, monkeypatch):
    def write(text):
        with Output(tmp_path, "index", ["a", "b"]).draft() as draft:
            for name in ("a", "b", "index"):
                (draft / name).write_text(text)

    def replace(path, target):
        if target.name == "b":
            raise KeyboardInterrupt
        os.replace(path, target)  # noqa: PTH105

    write("first")
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(Path, "replace", replace)
        write("second")
    assert not (tmp_path / "index").exists()
    write("third")
    assert {path.read_text() for path in tmp_path.glob("[!.]*")} == {"third"}
