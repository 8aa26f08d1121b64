import math
import tracemalloc
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from respicam_core.errors import InputError
from respicam_core.records import Scale, State

TIMES_S = [index / 10 for index in range(60)]
VALUES = [round(1100 + 250 * math.sin(2 * time_s), 2) for time_s in TIMES_S]
NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


def table(header="time_s,belt", row="{t:.1f},{v:.2f}", start=NOON):
    rows = [
        row.format(t=time_s, v=value, ms=round(1000 * time_s), at=start + timedelta(seconds=time_s))
        for time_s, value in zip(TIMES_S, VALUES, strict=True)
    ]
    return "\n".join([header, *rows]) + "\n"


def with_line(number, text):
    lines = table().splitlines()
    lines[number - 1] = text
    return "\n".join(lines)


def continental(text):
    return text.translate(str.maketrans(".,", ",."))


SAME_TABLE = {
    "plain": table(),
    "tabs": table().replace(",", "\t"),
    "aligned": table("#  time_s   belt", "{t:8.1f} {v:10.2f}"),
    "decimal commas": continental(table("Zeit (s);Gurt", "{t:.1f};{v:,.2f}")),
    "quoted commas": table('"t (s)","belt"', '"{t:.1f}","{v:,.2f}"'),
    "spaced thousands": table("t [s];belt", "{t:.1f};{v:,.2f}").replace(",", "\xa0"),
    "grouped times": table("time (ms);belt\n-;", "{ms:,};{v}").replace(".", ","),
    "old Mac": table().replace("\n", "\r"),
    "blank rows": table().replace("\n", "\r\n,\r\n \r\n"),
    "UTF-8 mark": table().encode("utf-8-sig"),
    "UTF-16": table().encode("utf-16"),
    "UTF-16 unmarked": table().encode("utf-16-be"),
    "Windows": table("durée (s),ceinture élastique").encode("cp1252"),
    "titles": "sep=,\nStudy 12\nRate,10\nRange,1,5\n\n" + table(),
    "units row": table("Time,Belt\nms,mV", "{ms},{v}"),
    "units beside": table("time,belt", "{ms} ms,{v} mV"),
    "reversed": table("note,belt,time/s", '"a, b\nc",{v},{t}'),
    "counter": table("frame,time_s,belt", "{ms},{t},{v}"),
    "ISO": table("time,belt", "{at:%Y-%m-%dT%H:%M:%S.%f%z},{v}"),
    "dated clock": table("time,belt", "{at:%d/%m/%Y %I:%M:%S.%f %p},{v}"),
    "midnight": table("time,belt", "{at:%H:%M:%S.%f},{v}", NOON + timedelta(hours=12, seconds=-3)),
    "whole seconds": table("date,time,belt", "{at:%d.%m.%Y},{at:%H:%M:%S},{v}"),
    "trailing junk": table() + "0,0\nEnd of export\n",
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    result = read(SAME_TABLE[form])
    assert result.values == VALUES
    assert result.times_s == pytest.approx(TIMES_S, abs=1e-5)
    assert len({each.segment for each in result.all}) == 1
    assert bool(result.notices) == (form == "trailing junk")


def test_the_start_is_dated_only_if_the_table_tells_its_zone(read):
    assert read(SAME_TABLE["ISO"]).recording.start_utc == NOON
    assert read(SAME_TABLE["dated clock"]).recording.start_utc is None


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (b"PK\x03\x04rest", {}, "Save the table as CSV"),
        (bytes(range(256)), {}, "nor text"),
        ("time,belt\n", {}, "no rows of numbers"),
        (table("t,a,b", "{t},{v},{v}"), {}, "--column.*2 'a', 3 'b'"),
        (table(), {"column": "chest"}, "no column 'chest'.*2 'belt'"),
        (table(), {"column": "time_s"}, "holds the times"),
        (table(), {"thorax": "belt"}, "both --thorax and --abdomen"),
        (table(), {"kind": "flow"}, "Give --unit"),
        (table("t,air_ml"), {"kind": "flow"}, "--kind volume"),
        (table(), {"start_s": 100}, "no numbers in the part"),
        (table("ms;belt", "{ms};1,234"), {}, "Line 2: the comma in '1,234'.*decimal points"),
        (table().replace(".", ","), {}, "Line 2.*semicolons"),
        (table("time,belt", "{at:%H:%M},{v}"), {}, "Line 2: the time '12:00' has no seconds"),
        (table("time_s,belt", "{ms},{v}"), {}, "100 s apart.*--time-unit"),
        (table("time,belt", "-{t},{v}"), {}, "do not rise"),
        ("time,belt\n" + "".join(f"{n},{n % 7}\n" for n in range(50)), {}, "--time-unit"),
        (with_line(9, '0.7,"12'), {}, "Line 9 opens a quotation mark"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_doubt_is_refused_with_its_cure(read, content, settings, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read(content, **settings)


@pytest.mark.parametrize("row", ["0.7,about 5", "0.7,1,234.5", "x,5", ",5", "99,5", "0.1,5"])
def test_a_stray_row_is_left_out_and_named(read, row):
    result = read(with_line(9, row))
    assert result.values == VALUES[:7] + VALUES[8:]
    assert len(result.notices) == 1
    assert result.notices[0].startswith("Line 9")


@pytest.mark.parametrize("missing", ["", "{t:.1f},", "{t:.1f},NaN", "{t:.1f},#DIV/0!"])
def test_a_gap_is_no_signal_and_is_never_filled(read, missing):
    lines = table().splitlines()
    lines[21:41] = [missing.format(t=time_s) for time_s in TIMES_S[20:40]]
    result = read("\n".join(lines))
    assert result.values == VALUES[:20] + VALUES[40:]
    assert result.all[20].state is State.NO_SIGNAL
    assert result.samples[19].segment != result.samples[20].segment
    assert (np.diff([each.stamp_s for each in result.all]) > 0).all()


@pytest.mark.parametrize("held", [0.0, 1234.5], ids=["zeros", "the last value"])
@pytest.mark.parametrize("noise", [0.0, 2.0])
def test_a_value_that_a_logger_repeats_is_no_signal(read, held, noise):
    times_s = np.arange(600) / 10
    values = 1100 + 250 * np.sin(2 * times_s) + np.random.default_rng(0).normal(0, noise, 600)
    values[300:450] = held
    rows = [f"{time_s:.1f},{value:.2f}" for time_s, value in zip(times_s, values, strict=True)]
    result = read("\n".join(["time_s,belt", *rows]))
    is_lost = bool(noise or held)  # a made-up waveform may well rest at zero
    assert len(result.values) == (450 if is_lost else 600)
    assert any("stands still" in notice for notice in result.notices) == is_lost


def test_a_time_that_starts_again_begins_a_segment(read):
    result = read(table() + table())
    assert result.times_s == pytest.approx(np.arange(120) / 10)
    assert result.samples[59].segment != result.samples[60].segment
    assert "goes back" in result.notices[-1]


def test_recordings_side_by_side_each_have_their_own_times(read):
    text = table("first;;second;\nZeit(s);Kraft(N);Zeit(s);Kraft(N)", "{t};{v};{t};-{v}") + ";;6;1"
    with pytest.raises(InputError, match=r"2 'first Kraft\(N\)', 4 'second Kraft\(N\)'"):
        read(text, column="Kraft")
    assert read(text, column="first Kraft(N)").values == VALUES
    assert read(text, column="4", invert=True).values == [*VALUES, -1]


def test_two_bands_and_a_part_of_the_time(read):
    text = table("t,RC,AB", "{t},{v},-100")
    result = read(text, thorax="rc", abdomen="ab", start_s=1, end_s=2)
    assert [each.traces for each in result.samples] == [(v - 100, v, -100) for v in VALUES[10:21]]
    assert result.samples[0].head_known
    assert math.isnan(result.samples[0].volume_ml)


@pytest.mark.parametrize(
    ("name", "unit", "factor"), [("Volume (L)", "", 1000), ("vol_mL", "", 1), ("air", "l", 1000)]
)
def test_a_volumes_unit(read, name, unit, factor):
    result = read(table(f"t,{name}"), kind="volume", unit=unit)
    assert result.values == pytest.approx(np.multiply(VALUES, factor))
    assert result.samples[0].scale is Scale.REFERENCE


def test_a_flow_that_is_read_as_a_displacement_is_pointed_out(read):
    assert "--kind flow" in read(table("t_s,flow")).notices[0]


@pytest.mark.parametrize(("offset", "leak"), [(0, 0), (60, 0), (-60, 0), (0, 0.25)])
def test_flow_gives_the_inspired_volume_despite_an_offset_or_a_leak(read, offset, leak):
    times_s = np.arange(0, 60, 0.02)
    flows = np.where(times_s % 3 < 2, 250 * np.pi * np.sin(np.pi * (times_s % 3)), 0)
    flows = np.where(flows < 0, flows * (1 - leak), flows) + offset
    rows = "".join(f"{t:.2f},{flow * 0.06:.4f}\n" for t, flow in zip(times_s, flows, strict=True))
    breaths_ml = np.reshape(read("time_s,Flow [L/min]\n" + rows, kind="flow").values, (20, 150))
    assert breaths_ml.max(axis=1) - breaths_ml[:, 0] == pytest.approx([500] * 20, rel=0.005)


def test_a_resting_flow_moves_no_volume_for_long(read):
    rows = [f"{n / 50},{800 * math.sin(n / 25) if n < 1571 else 15}" for n in range(3000)]
    volumes_ml = read("\n".join(["time_s,flow_ml_s", *rows]), kind="flow").values
    assert np.ptp(volumes_ml[1700:]) == 0


@pytest.mark.parametrize("cells", ["{v},9,40,60,{s},0.8,3,,,", ",,,,{s},0.8,3,{v},40,60"])
def test_our_own_waveform_file(read, cells):
    header = "time_s,volume_ml,flow_ml_s,thorax_ml,abdomen_ml,state,quality,segment,"
    header += "relative_total,relative_thorax,relative_abdomen"
    lines = table(header, "{t}," + cells.replace("{s}", "measuring")).splitlines()
    lines[1:11] = [f"{time_s},,,,,searching,,0,,," for time_s in TIMES_S[:10]]
    result = read("\n".join(lines))
    assert [each.state for each in result.all[:10]] == [State.SEARCHING] * 10
    assert [each.traces for each in result.samples] == [(v, 40, 60) for v in VALUES[10:]]
    assert result.samples[0].quality == 0.8
    assert (result.samples[0].scale is Scale.RELATIVE) == cells.startswith(",")


SPLINTERS = [
    *(bytes([byte]) for byte in b'",;\t\n\r\0 .-:e9\xff'),
    *(
        b"1e999",
        b"1e29",
        b"nan",
        b"9" * 400,
        b"\xff\xfe",
        b"99:99:99",
        b"0001-01-01T00:00:00+23:00",
    ),
]


def test_a_damaged_table_is_read_or_refused_in_little_memory(read):
    """A hang meets the test run's time limit."""
    random = np.random.default_rng(11)
    originals = [each.encode() if isinstance(each, str) else each for each in SAME_TABLE.values()]
    options = [{}, {}, {"kind": "flow", "unit": "l/s"}, {"column": "2"}, {"time_unit": "ms"}]
    outcomes = set()
    tracemalloc.start()
    for turn in range(96):
        content = bytearray(originals[turn % len(originals)])
        for _ in range(random.choice([1, 3, 30])):
            at = int(len(content) * random.random() ** 3)
            splinter = SPLINTERS[random.integers(len(SPLINTERS))] * random.choice([1, 1, 1, 300])
            content[at : at + random.choice([0, 1, 40])] = splinter
        try:
            result = read(bytes(content), **options[turn % len(options)])
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert np.isfinite(result.values).all()
        assert (np.diff([each.stamp_s for each in result.all]) >= 0).all()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert outcomes == {"read", "refused"}
    assert peak_bytes < 50e6
