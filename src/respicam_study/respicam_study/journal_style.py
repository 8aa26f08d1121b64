"""The style of every figure that is meant for a paper."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib

_STYLE: dict[Any, object] = {
    "font.size": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "respicam",  # the same data give the same file
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.parse_math": False,  # a subject's code is plain text
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "savefig.dpi": 600,
}


@contextmanager
def journal_style() -> Iterator[None]:
    """Draw and save figures with small, editable text while the block lasts."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a code may be in any script
        yield
