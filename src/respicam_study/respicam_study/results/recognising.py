"""Tells respicam's files by their content, in a folder that has no receipt for them.

Releases up to 0.3 left none, and a copy may lack the hidden file. An edit shows only in a file's
columns, its counts or its time of change.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from respicam_study.results.cells import read_rows

COPYING_S = 60.0  # the index is written last, but a copy of the folder may take it first
_FIRST_BYTES = {
    "asynchrony.csv": b"time_s,phase_angle_deg,phase_magnitude_deg,",
    "breaths.csv": b"start_s,peak_s,end_s,tidal_volume_ml,expired_volume_ml,",
    "episodes.csv": b"start_s,end_s,kind,excluded\n",
    "events.csv": b"start_s,raised_s,end_s,kind,priority,technical,message",
    "hours.csv": b"start_s,end_s,scored_s,breaths,",
    "left_out.csv": b"start_s,end_s,reason\n",
    "waveform.csv": b"time_s,volume_ml,flow_ml_s,thorax_ml,abdomen_ml,state,",
    "verdicts.csv": b"time_s,state,activity,",
    "regions.csv": b"time_s,state,source,image_width,",
    "periods.csv": b"period,parameter,value,change,",
    "pairs.csv": b"subject,recording,peak_s,",
    "by_subject.csv": b"subject,matched,missed,",
    "methods.txt": b"",
    "recording.edf": b"0       ",
    "observations.fhir.json": b"{",
    "magnified.mp4": b"",
}
_IN_FOLDERS = {
    **dict.fromkeys(("clouds", "meshes"), r"-?\d+\.\d{3}s\.ply"),
    "scene": r"scene_\d+\.mcap|metadata\.yaml",
    "figures": r"\w+_(scatter|differences|ratios)\.(svg|pdf)",
}
_KEYS = {"summary.json": {"rate_bpm", "uptime"}, "agreement.json": {"matched", "sensitivity"}}
_FOOTER = re.compile(rb"<footer>respicam \S+ is research software")
_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError)


def indexed_files(folder: Path, index: str, unlisted: Collection[str] = ()) -> Iterator[str]:
    """Yield our JSON file `index`, and those of its files that look untouched.

    An index without a list of files stands for the `unlisted` ones.
    """
    with suppress(*_UNREADABLE):
        figures = json.loads((folder / index).read_bytes())
        if not {"format_version", "software_version", *_KEYS[index]} <= figures.keys():
            return
        yield index
        latest_s = (folder / index).stat().st_mtime + COPYING_S
        for name in figures.get("files", unlisted):
            with suppress(*_UNREADABLE):
                for path in _alike(folder / name, figures):
                    if path.stat().st_mtime <= latest_s:
                        yield str(path.relative_to(folder))


def is_our_page(path: Path) -> bool:
    """Return whether a file is a page from one of our templates."""
    return path.is_file() and bool(_FOOTER.search(path.read_bytes()))


def first_line(path: Path) -> bytes:
    """Return a file's first line, or nothing if it is no file."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.readline(1 << 16)


def _alike(path: Path, figures: dict[str, Any]) -> list[Path]:
    """Return the file, or the files in the folder, if they look like ours of that name."""
    if pattern := _IN_FOLDERS.get(path.name):
        return [each for each in path.iterdir() if re.fullmatch(pattern, each.name)]
    if path.suffix == ".html":
        return [path] * is_our_page(path)
    if path.name not in _FIRST_BYTES and not path.name.startswith(tuple(figures["settings"])):
        return []
    is_ours = first_line(path).startswith(_FIRST_BYTES.get(path.name, b"time_s,"))  # or a stage's
    if is_ours and path.name == "episodes.csv":  # the table that people score by hand
        counted = Counter(row["kind"] for row in read_rows(path) if not row["excluded"])
        is_ours = counted == Counter({kind: n or 0 for kind, n in figures["episodes"].items()})
    return [path] * is_ours
