"""A folder of results appears whole, or the old one stays."""

from __future__ import annotations

import json
import math
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError

SUMMARY = "summary.json"


@contextmanager
def draft_folder(out: Path, keep: Path) -> Iterator[Path]:
    """Gives a folder to fill. On success its files replace the results in `out`, never `keep`."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give --out a folder.")
    is_new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=out) as draft:
            yield Path(draft)
            _publish(Path(draft), out, keep)
    finally:
        if is_new and not any(out.iterdir()):
            out.rmdir()


def write_summary(folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    """Writes summary.json, which lists the other files, and gives what it holds."""
    summary = json_ready(summary | {"files": sorted(path.name for path in folder.iterdir())})
    (folder / SUMMARY).write_text(json.dumps(summary, indent=2) + "\n")
    return summary


def json_ready(value: Any) -> Any:
    """JSON has no NaN, and no use for digits that were never measured."""
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value


def _publish(draft: Path, out: Path, keep: Path) -> None:
    new = {path.name for path in draft.iterdir()}
    old = _earlier_results(out)
    if any(keep.resolve().is_relative_to((out / name).resolve()) for name in new | old):
        raise InputError(f"The results would replace the input {keep}. Give --out another folder.")
    for name in sorted(new - old):
        if (out / name).is_dir():
            raise InputError(f"{out / name} is in the way. Move it, or give --out another folder.")
    # The summary goes first and comes last, so a folder that has one is whole.
    (out / SUMMARY).unlink(missing_ok=True)
    for path in (out / name for name in old):
        if path.is_dir():
            shutil.rmtree(path)
        elif path.name not in new:
            path.unlink()
    for name in sorted(new, key=SUMMARY.__eq__):
        (draft / name).replace(out / name)


def _earlier_results(out: Path) -> set[str]:
    """What an earlier run wrote, which must not pass for this one's."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        listed = json.loads((out / SUMMARY).read_text())["files"]
        return {path.name for path in out.iterdir() if path.name in listed}
    return set()
