"""What a column's name says of its meaning and its unit."""

from __future__ import annotations

import re
import unicodedata

_TIME_UNITS = {
    1.0: "s sec secs second seconds sek sekunden secondes segundos secondi",
    1e-3: "ms msec msecs millis millisec millisecond milliseconds millisekunden",
    1e-6: "us μs usec usecs μsec micros microsec microsecond microseconds",
    1e-9: "ns nsec nsecs nanos nanosec nanosecond nanoseconds",
    60.0: "min mins minute minutes minuten minutos minuti",
    3600.0: "h hr hrs hour hours stunden heures horas",
    86400.0: "days",
}
SECONDS = {word: unit_s for unit_s, names in _TIME_UNITS.items() for word in names.split()}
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
    "hh:mm:ss.mmm",
    "samples",
    "ticks",
}
_TIME_WORDS = {
    *("t", "time", "times", "timestamp", "stamp", "datetime", "elapsed", "clock"),
    *("zeit", "zeitstempel", "uhrzeit", "temps", "tiempo", "tempo", "tijd", "tid", "czas"),
    *("время", "时间", "時間", "시간"),
}
# Siemens' MRI scanners log their belt in ticks of 2.5 ms, under this name.
_SCANNER_TICKS, _SCANNER_TICK_S = ["acq", "time", "tics"], 0.0025
_COUNT = re.compile(r"\btic|\b(samples?|frames?|counts?|counter|index|cycles?|steps?|no|nr|m|d)$")
_MULTIPLE = re.compile(r"(?:^|[\[(x×*] ?)(1/)?(\d+(?:[.,]\d+)?(?:e-?\d+)?) ?([^\W\d_]+)[\])]?$")
_CAMEL_HUMP = re.compile(
    r"(?<=[a-z]{2})(?<!illi)(?<!icro)(?<![nN]ano)(?=[A-Z])"
)  # not in mL, milliSec
_AIR_NAME = re.compile(r"\b(vol|spiro|air|lung|vent|ref|v\b)")
_FLOW_NAME = re.compile(r"flow|fluss|débit|flujo")
_VOLUME_NAME = re.compile(r"\bvol")
_BREATHING_NAME = re.compile(r"\b(resp|rsp|breathing|atmung|displacement|belt|vol)|flow")
_OTHER_QUANTITY = re.compile(r"rate\b|\b(bpm|tidal|number|count)\b")


def words(name: str) -> list[str]:
    """Return a name's words, so that `Flow (L/min)` and `flow_l_min` are the same."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold())


def _split_words(name: str) -> list[str]:
    return words(_CAMEL_HUMP.sub(" ", name))


def is_time_word(name: str) -> bool:
    """Return whether a name holds a word for time, in any of several languages."""
    return bool(_TIME_WORDS.intersection(_split_words(name)))


def names_time(name: str) -> bool:
    """Return whether a name is that of a time, or of a unit of time alone."""
    return is_time_word(name) or " ".join(words(name)) in SECONDS


def names_kind(name: str, kind: str) -> bool:
    """Return whether a name is a volume's or a flow's; for other kinds, any breathing signal's."""
    pattern = {"flow": _FLOW_NAME, "volume": _VOLUME_NAME}.get(kind, _BREATHING_NAME)
    text = " ".join(_split_words(name))
    return bool(pattern.search(text)) and not _OTHER_QUANTITY.search(text)


def names_count(name: str) -> bool:
    """Return whether a name says that it counts in ticks, samples or another unknown unit."""
    return bool(_COUNT.search(" ".join(_split_words(name))))


def seconds_in(name: str) -> float | None:
    """Return the seconds in the time unit that a name states, as in `t_ms` or `t (2.5 ms)`."""
    if words(name) == _SCANNER_TICKS:
        return _SCANNER_TICK_S
    if (multiple := _MULTIPLE.search(name.casefold().strip())) and multiple[3] in SECONDS:
        factor = float(multiple[2].replace(",", "."))
        return SECONDS[multiple[3]] * (1 / factor if multiple[1] else factor) if factor else None
    found = [SECONDS[word] for word in _split_words(name) if word in SECONDS]
    return found[-1] if found else None


def volume_unit(name: str) -> tuple[str, float] | None:
    """Return whether a name's unit is a volume's or a flow's, and its worth in mL or mL/s."""
    parts = [word for word in _split_words(name) if word != "per"]
    for word, following in reversed(list(zip(parts, [*parts[1:], ""], strict=False))):
        if word in _FLOW_WORDS:
            return "flow", _FLOW_WORDS[word]
        if word in MILLILITRES and following in SECONDS:
            return "flow", MILLILITRES[word] / SECONDS[following]
        if word in MILLILITRES:
            return "volume", MILLILITRES[word]
    return None


def may_mean_left(name: str) -> bool:
    """Return whether the `l` in a name such as `chest_l` may be a side, and not litres."""
    parts = _split_words(name)
    is_litres = re.search(r"[\[(] ?l ?[\])]", name.casefold()) or _AIR_NAME.search(" ".join(parts))
    return "l" in parts and volume_unit(name) == ("volume", 1000.0) and not is_litres
