"""A folder of results appears whole, or the old one stays."""

from __future__ import annotations

import json
import math
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError

FORMAT_VERSION = 1
SUMMARY = "summary.json"


@contextmanager
def draft_folder(
    out: Path, inputs: Collection[Path], index: str = SUMMARY, ours: Collection[str] = ()
) -> Iterator[Path]:
    """Give a folder to fill. On success its files replace the results in `out`, never an input.

    The earlier results are the files that the JSON file `index` lists, and those named `ours`.
    """
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give --out a folder.")
    is_new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=out) as draft:
            yield Path(draft)
            _publish(Path(draft), out, inputs, index, ours)
    finally:
        if is_new and not any(out.iterdir()):
            out.rmdir()


@contextmanager
def reading_results(folder: Path) -> Iterator[dict[str, Any]]:
    """Give a folder's summary. A newer format is refused, as is damage that the block meets."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"The results in {folder} come from a newer respicam. Update this one."
            )
        yield summary
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"The results in {folder} are missing or damaged ({error!r}). Run `respicam analyze`."
        ) from None


def write_index(folder: Path, summary: dict[str, Any], index: str = SUMMARY) -> dict[str, Any]:
    """Write the JSON file of figures, which lists the other files, and return what it holds."""
    summary = json_ready(summary | {"files": sorted(path.name for path in folder.iterdir())})
    (folder / index).write_text(json.dumps(summary, indent=2) + "\n")
    return summary


def json_ready(value: Any) -> Any:
    """Return the value with None for NaN, and without digits that were never measured."""
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value


def _publish(
    draft: Path, out: Path, inputs: Collection[Path], index: str, ours: Collection[str]
) -> None:
    new = {path.name for path in draft.iterdir()}
    old = _listed_files(out, index) | {name for name in ours if (out / name).is_file()}
    for path in inputs:
        if any(path.resolve().is_relative_to((out / name).resolve()) for name in new | old):
            raise InputError(
                f"The results would replace the input {path}. Give --out another folder."
            )
    for name in sorted(new - old):
        if (out / name).is_dir():
            raise InputError(f"{out / name} is in the way. Move it, or give --out another folder.")
    # The index goes first and comes last, so a folder that has one is whole.
    (out / index).unlink(missing_ok=True)
    for path in (out / name for name in old):
        if path.is_dir():
            shutil.rmtree(path)
        elif path.name not in new:
            path.unlink(missing_ok=True)
    for name in sorted(new, key=index.__eq__):
        (draft / name).replace(out / name)


def _listed_files(out: Path, index: str) -> set[str]:
    """Return what an earlier run wrote, which must not pass for this one's."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        listed = json.loads((out / index).read_text())["files"]
        return {path.name for path in out.iterdir() if path.name in listed}
    return set()
