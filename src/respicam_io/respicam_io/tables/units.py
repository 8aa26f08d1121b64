"""What a column's name says of its meaning and its unit."""

from __future__ import annotations

import re
import unicodedata

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
}
MILLILITRES = {
    **dict.fromkeys(("ml", "cc", "cm3", "millilitres", "milliliters"), 1.0),
    **dict.fromkeys(("l", "litre", "litres", "liter", "liters"), 1000.0),
}
_FLOW_WORDS = {"lpm": 1000 / 60, "slm": 1000 / 60, "slpm": 1000 / 60, "lps": 1000.0}
KNOWN = {
    *SECONDS,
    *MILLILITRES,
    *_FLOW_WORDS,
    "ml/s",
    "l/s",
    "l/min",
    "mm",
    "cm",
    "v",
    "mv",
    "a.u.",
}
_TIME_WORDS = {
    *("t", "time", "times", "timestamp", "stamp", "datetime", "elapsed", "clock"),
    *("zeit", "zeitstempel", "uhrzeit", "temps", "tiempo", "tempo", "tijd", "tid", "czas"),
    *("время", "时间", "時間", "시간"),
}
_FLOW_NAME = re.compile(r"flow|fluss|débit|flujo")
_VOLUME_NAME = re.compile(r"\bvol")
_BREATHING_NAME = re.compile(r"\b(resp|rsp|breathing|atmung|displacement|belt|vol)|flow")
_OTHER_QUANTITY = re.compile(r"rate\b|\b(bpm|tidal|number|count)\b")


def words(name: str) -> list[str]:
    """`Flow (L/min)`, `flow_l_min` and `FLOW L MIN` are the same."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold())


def _split_words(name: str) -> list[str]:
    return words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))  # also timeMs, but not mL


def is_time_word(name: str) -> bool:
    return bool(_TIME_WORDS.intersection(_split_words(name)))


def names_time(name: str) -> bool:
    return is_time_word(name) or " ".join(words(name)) in SECONDS


def names_kind(name: str, kind: str) -> bool:
    """Whether it names a volume or a flow; or, for a displacement, any breathing signal."""
    pattern = {"flow": _FLOW_NAME, "volume": _VOLUME_NAME}.get(kind, _BREATHING_NAME)
    text = " ".join(_split_words(name))
    return bool(pattern.search(text)) and not _OTHER_QUANTITY.search(text)


def seconds_in(name: str) -> float | None:
    """Of the time unit in a name. `hh:mm:ss` and the like have none."""
    found = [SECONDS[word] for word in _split_words(name) if word in SECONDS]
    return found[-1] if found else None


def volume_unit(name: str) -> tuple[str, float] | None:
    """Whether a name's unit is a volume's or a flow's, and its worth in mL or mL/s."""
    parts = [word for word in _split_words(name) if word != "per"]
    for word, following in reversed(list(zip(parts, [*parts[1:], ""], strict=False))):
        if word in _FLOW_WORDS:
            return "flow", _FLOW_WORDS[word]
        if word in MILLILITRES and following in SECONDS:
            return "flow", MILLILITRES[word] / SECONDS[following]
        if word in MILLILITRES:
            return "volume", MILLILITRES[word]
    return None
