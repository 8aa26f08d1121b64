"""The index of a folder of results: its figures, and the list of its files."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError

FORMAT_VERSION = 1
SUMMARY = "summary.json"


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
    if isinstance(value, float) and value != round(value, 3):  # a time keeps its milliseconds
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return None if value in (math.inf, -math.inf) else value
