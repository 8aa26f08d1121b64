"""The manual's worked study, Python tutorial and example stage, run as they are written."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from respicam_study.results.cells import read_rows

DOCS = Path(__file__).resolve().parents[2] / "docs"


def code_in(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL))


def test_the_worked_study_leads_from_files_to_a_figure(tmp_path):
    (tmp_path / "respicam").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m respicam_cli "$@"\n')
    (tmp_path / "respicam").chmod(0o755)
    subprocess.run(["bash", "-ec", code_in("study.md", "sh")], cwd=tmp_path, check=True)

    first, second = read_rows(tmp_path / "trial/results/study.csv")
    assert (first["subject"], first["age"], second["excluded_s"]) == ("007", "5y", "10")
    assert [row["kind"] for row in read_rows(tmp_path / "trial/results/007/episodes.csv")] == [
        "central_apnoea"
    ]
    out = tmp_path / "trial/agreement"
    figures = json.loads((out / "agreement.json").read_text())
    assert [each["subject"] for each in figures["by_subject"]] == ["007", "008"]
    assert figures["parameters"]["tidal_volume_ml"]["ratio"]["bias"]["value"] == pytest.approx(
        1, abs=0.1
    )
    for name in re.findall(r"^\| `(.+?)` \|", (DOCS / "study.md").read_text(), re.MULTILINE):
        assert (out / name).stat().st_size > 100


def test_the_tutorial_prints_what_its_comments_say(tmp_path, monkeypatch, capsys):
    code = code_in("python.md", "python")
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)
    assert (tmp_path / "breathing.png").read_bytes().startswith(b"\x89PNG")


def test_the_example_stage_notes_a_sigh(respicam, spirometer, tmp_path):
    (tmp_path / "sighs.py").write_text(code_in("extending.md", "python"))
    table = spirometer([100] * 6 + [300] + [100] * 3)
    respicam("analyze", table, "--out", "results", "--stage", "sighs:Sighs", cwd=tmp_path)
    (sigh,) = read_rows(tmp_path / "results/sighs.csv")
    assert float(sigh["times_usual"]) == pytest.approx(3, abs=0.1)


def test_every_link_leads_to_a_file_and_a_heading():
    for page in [*DOCS.glob("*.md"), *DOCS.parent.glob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / (name or page.name)
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in anchors, (page.name, name, anchor)
