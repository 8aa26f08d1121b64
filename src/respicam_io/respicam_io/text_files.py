"""Users' text files, in any of the encodings that docs/tables.md lists."""

from __future__ import annotations

import math
from pathlib import Path

from respicam_core.errors import InputError

# An open guess takes µ and ü for letters of other code pages, or of UTF-16 without its mark.
ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
_SAMPLE_BYTES = 2**16


def encoding_of(path: Path) -> str:
    """Return the name of a text file's encoding, for `open`. A binary file raises InputError."""
    from charset_normalizer import from_bytes  # here, since a bag needs none

    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
    while len(sample) > _SAMPLE_BYTES - 64 and sample[-1] >= 0x80:
        sample = sample[:-4]  # so as not to end within a character
    # No threshold: by the library's measure for prose, rows of numbers are a mess.
    match = from_bytes(sample, cp_isolation=ENCODINGS, threshold=math.inf).best()
    if match is None:
        raise InputError("It is no format that respicam knows, nor text. Save a table as CSV.")
    return match.encoding.replace("utf_8", "utf_8_sig")


def read_text(path: Path) -> str:
    """Return the whole of a small text file. A binary file raises InputError."""
    return path.read_text(encoding_of(path), errors="replace")
