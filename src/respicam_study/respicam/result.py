"""A recording's results in memory."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_TEXT_COLUMNS = (
    *("subject", "age", "input", "results", "error", "warnings"),
    *("excluded", "reason", "message", "kind"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `respicam analyze` finds. Each table has the columns of the CSV file of its name."""

    summary: dict[str, Any]
    breaths: pd.DataFrame
    waveform: pd.DataFrame
    events: pd.DataFrame
    episodes: pd.DataFrame
    asynchrony: pd.DataFrame
    hours: pd.DataFrame
    left_out: pd.DataFrame

    def plot(self, start: float | None = None, end: float | None = None) -> Figure:
        """Return a matplotlib figure of the waveform, the episodes and each breath's values.

        `start` and `end` choose a part, in seconds from the input's beginning.
        """
        from respicam.plot import recording_figure

        return recording_figure(self, start, end)

    def __repr__(self) -> str:
        summary = self.summary
        rate = f" at {summary['rate_bpm']:.1f}/min" if summary["rate_bpm"] else ""
        return (
            f"<respicam.Result of {summary['input']!r}: {summary['duration_s']:.0f} s, "
            f"{summary['breaths']} breaths{rate}, {len(self.episodes)} episodes, "
            f"{len(summary['warnings'])} warnings>"
        )


def read_results(folder: str | os.PathLike[str]) -> Result:
    """Return the results in a folder that `analyze` wrote.

    A table that an earlier release did not write is empty.
    """
    import pandas as pd

    from respicam_study.results.exclusions import Stretch
    from respicam_study.results.folder import reading_results
    from respicam_study.scoring.night import EPISODE_COLUMNS, HOUR_COLUMNS

    folder = Path(folder).expanduser()
    later = {"episodes": EPISODE_COLUMNS, "hours": HOUR_COLUMNS, "left_out": Stretch._fields}
    with reading_results(folder) as summary:
        tables = {
            name: read_frame(path)
            if (path := folder / f"{name}.csv").exists() or name not in later
            else pd.DataFrame(columns=list(later[name]))
            for name in ("breaths", "waveform", "events", "asynchrony", *later)
        }
    return Result(summary, **tables)


def read_frame(path: Path) -> pd.DataFrame:
    """Return one of our CSV files. Only an empty cell is missing, and a code like 007 is text."""
    import pandas as pd

    texts = dict.fromkeys(_TEXT_COLUMNS, str)
    return pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])
