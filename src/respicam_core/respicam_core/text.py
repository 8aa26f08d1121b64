"""Users' text, made safe to show."""

import re

# Control characters but the line break, marks that turn text round, and a name's undecodable bytes.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object, *, lines: bool = False) -> str:
    """Return the text with its control characters spelled out, as `\\x1b`.

    Line breaks are spelled out too, unless `lines` says that they are the text's own.
    """
    shown = _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))
    return shown if lines else shown.replace("\n", "\\n")
