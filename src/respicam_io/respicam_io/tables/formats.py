"""Opens a waveform in whichever format it has."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from numpy.typing import ArrayLike

from respicam_core.errors import InputError
from respicam_io.settings import ReadSettings
from respicam_io.tables.cell_table import CellTable
from respicam_io.tables.edf import EdfSource, is_edf
from respicam_io.tables.layout import STEADY_ROWS, find_layout
from respicam_io.tables.recording import TableRecording, naming
from respicam_io.tables.sampled import ArraySource
from respicam_io.tables.source import Source
from respicam_io.tables.spreadsheet import Workbook, is_workbook
from respicam_io.tables.text import TextFile

MOST_SHEETS = 20  # that are searched for a table


def open_table(path: Path, settings: ReadSettings) -> TableRecording:
    """Open a text table, a workbook, an EDF or BDF file, or a WFDB record."""
    with naming(str(path)):
        return TableRecording(_source(path, settings), str(path), settings)


def open_values(values: ArrayLike, settings: ReadSettings) -> TableRecording:
    """Open an array of evenly spaced samples."""
    name = str(getattr(values, "filename", None) or "The array")
    with naming(name):
        return TableRecording(ArraySource(values, settings), name, settings)


def _source(path: Path, settings: ReadSettings) -> Source:
    if is_edf(path):
        return EdfSource(path, settings)
    if path.suffix in (".hea", ".dat") and path.with_suffix(".hea").is_file():
        from respicam_io.tables.wfdb_record import WfdbSource  # which loads pandas

        return WfdbSource(path.with_suffix(".hea"), settings)
    if is_workbook(path):
        return _sheet(path, settings)
    file = TextFile(path)
    return CellTable(file, find_layout(file), settings)


def _sheet(path: Path, settings: ReadSettings) -> Source:
    """Return the sheet that was named, or else the first with a table; notes may come before."""
    book = Workbook(path, settings.sheet)
    tables = []
    for name in () if settings.sheet or len(book.sheets) == 1 else book.sheets[:MOST_SHEETS]:
        with suppress(InputError):
            if len(find_layout(Workbook(path, name)).lines) > 2 * STEADY_ROWS:
                tables.append(name)
    book, advice = Workbook(path, tables[0]) if tables else book, ""
    if len(tables) > 1:
        advice = f"The sheet {tables[0]!r} was read. --sheet chooses another of {tables}."
    return CellTable(book, find_layout(book), settings, advice)
