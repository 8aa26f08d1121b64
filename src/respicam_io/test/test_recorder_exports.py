"""A table's rate is right, or its doubt is told: time axes, and what recorders write."""

import math
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

from respicam_core.errors import InputError
from respicam_core.records import Scale, State
from respicam_io.recording import UNKNOWN_DATE
from respicam_io.tables import cell_table
from respicam_io.text_files import read_text

VALUES = [round(math.sin(index / 5), 3) for index in range(60)]
TIMES_S = np.arange(60) / 10
LABCHART = (
    "Interval=\t0.1 s\nExcelDateTime=\t4.6e+004\t12/9/2025 0:00:00.000000\n"
    "TimeFormat=\tStartOfBlock\n"
    "DateFormat=\nChannelTitle=\tTrigger\tBelt\nRange=\t10.000 V\t4.000 L\nUnitName=\t*\tmm\n"
    "TopValue=\t5.0\t200.00\nBottomValue=\t0.0\t-200.00"
)


def table(header, row):
    """Ten rows a second."""
    rows = (
        row.format(v=value, n=n, t=n / 10, ms=100 * n, min=n / 600, tick=40 * n, on=5 * (n > 8))
        for n, value in enumerate(VALUES)
    )
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


EVIDENT = {
    "scanner": (table("SampleTime = 40\n\nACQ_TIME_TICS CHANNEL VALUE", " {tick} RESP {v}"), {}),
    "LabChart": (table(LABCHART, "{t}\t{on}\t{v}"), {"column": "Belt"}),
    "LabChart in minutes": (table(LABCHART, "{min}\t{on}\t{v}"), {"column": "Belt"}),
    "LabChart without times": (table(LABCHART, "{on}\t{v}"), {"column": "2"}),
    "LabChart's comments": (table(LABCHART, "{t}\t{on}\t{v}\t#* cough"), {"column": "Belt"}),
    "rdsamp's clock": (
        table("'Elapsed time','RESP'\n'hh:mm:ss.mmm','pm'", "'0:{t:06.3f}',{v}"),
        {},
    ),
    "rdsamp's date": (table("'Time and date','RESP'", "'[17:27:{t:06.3f} 15/08/1994]',{v}"), {}),
    "rdsamp's samples": (table("'sample interval','RESP'\n'0.100 sec','pm'", "{n},{v}"), {}),
    "AcqKnowledge": (table("a.acq\n100 msec/sample\n1 channels\nmin\tCH1", "{min}\t{v}"), {}),
    "minutes": (table("Time (mins),belt", "{min},{v}"), {}),
    "minutes in a detail": (table("Time unit: min\nTime,belt", "{min},{v}"), {}),
    "minutes by the rate": (table("Sample rate: 10 Hz\nTime,belt", "{min},{v}"), {}),
    "minutes by option": (table("time,belt", "{min},{v}"), {"time_unit": "min"}),
    "tenths": (table("time (1/10 s),belt", "{n},{v}"), {}),
    "a multiple": (table("time [2.5 ms],belt", "{tick},{v}"), {}),
    "a unit alone": (table("offset_ms,belt", "{ms},{v}"), {}),
    "no header": (table("", "{t},{v}"), {"time_unit": "s"}),
    "no times": (table("", "{v}"), {"sample_rate": 10}),
    "no times, a remark": (table("Belt,Remark", "{v},checked"), {"sample_rate": 10}),
    "no times, a name": (table("Belt", "{v}"), {"sample_rate": 10}),
    "no times, decimal commas": (table("Gurt", "{v}").replace(".", ","), {"sample_rate": 10}),
    "no times, a stated rate": (table("Sampling frequency (Hz),10\nBelt", "{v}"), {}),
    "no times, JSON": (table('# {"sampling rate": 10}\nnSeq\tresp', "{n}\t{v}"), {}),
    "ticks by option": (table("time_ticks,belt", "{tick},{v}"), {"sample_rate": 10}),
    "3000 columns": (
        table("time_s" + "".join(f",c{n}" for n in range(3000)), "{t}" + ",{v}" * 3000),
        {"column": "c2999"},
    ),
}


@pytest.mark.parametrize("form", EVIDENT)
def test_a_time_axis_with_evidence_is_read_without_a_warning(read, form):
    content, settings = EVIDENT[form]
    result = read(content, **settings)
    assert result.values == VALUES
    assert result.times_s == pytest.approx(TIMES_S, abs=1e-5)
    assert not result.notices


@pytest.mark.parametrize(("row", "unit"), [("{t},{v}", "in seconds"), ("{ms},{v}", "milliseconds")])
def test_a_plain_time_with_no_unit_is_read_by_its_spacing_and_says_so(read, row, unit):
    result = read(table("timestamp,belt", row))
    assert result.times_s == pytest.approx(TIMES_S)
    assert [unit in notice and "--time-unit" in notice for notice in result.notices] == [True]


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (table("", "{t},{v}"), {}, "--time-unit"),
        (table("x,belt", "{min},{v}"), {}, "--time-unit"),
        (table("time_ticks,belt", "{tick},{v}"), {}, "--sample-rate"),
        (table("Time (samples),belt", "{tick},{v}"), {}, "--sample-rate"),
        (table("Trigger,belt", "{on},{v}"), {"time_unit": "s"}, "No column.*--sample-rate"),
        (table("belt", "{v}"), {}, "--sample-rate"),
        (table("Sample rate: 1,000 Hz\nbelt", "{v}"), {}, "--sample-rate"),
        (table("fs = 10\nfs = 20\nbelt", "{v}"), {}, "--sample-rate"),
        (table("time_s" + ",c" * 5001, "{t}" + ",1" * 5001), {}, "over 5000 columns"),
        (
            table(LABCHART, "{on}\t{v}") + table(LABCHART.replace("0.1 s", "0.2 s"), "{on}\t{v}"),
            {"column": "Belt"},
            "From line 70 on, the samples are 0.2 s apart",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_any_other_time_axis_is_refused_with_the_option_that_settles_it(
    read, content, settings, message
):
    with pytest.raises(InputError, match=message):
        read(content, **settings)


def test_a_given_rate_overrules_the_times_and_says_so(read):
    result = read(table("time_s,belt", "{t},{v}"), sample_rate=20)
    assert result.times_s == pytest.approx(TIMES_S / 2)
    assert "there are 10 rows a second" in result.notices[0]


def test_missing_rows_of_a_table_without_times_keep_their_time(read):
    lines = table("belt", "{v}").splitlines()
    lines[1], lines[21:41] = "#N/A", ["NaN"] * 20
    result = read("\n".join(lines), sample_rate=10)
    assert result.times_s == pytest.approx([*TIMES_S[1:20], *TIMES_S[40:]])
    assert result.all[20].state is State.NO_SIGNAL
    assert "empty lines" in read("\n".join(lines).replace("NaN", ""), sample_rate=10).notices[0]


@pytest.mark.parametrize(
    ("name", "factor"),
    [("volume_ml", 1), ("Spirometer (L)", 1000), ("vol_l", 1000), ("chest_l", 0), ("volume", 0)],
)
def test_a_columns_unit_makes_it_a_volume(read, name, factor):
    result = read(content := table(f"time_s,{name}", "{t},{v}"))
    assert result.samples[0].scale is (Scale.REFERENCE if factor else Scale.RELATIVE)
    assert result.values == pytest.approx(np.multiply(VALUES, factor or 1))
    assert read(content, kind="displacement").samples[0].scale is Scale.RELATIVE


def test_of_a_ventilators_columns_the_flow_is_read_and_named(read):
    result = read(table("time_s,pressure,flow_l_s,volume_ml", "{t},5,{v},{v}"))
    assert np.diff(result.values)[5] == pytest.approx(100 * (VALUES[5] + VALUES[6]) / 2)
    assert result.notices == ["'flow_l_s' was read. --column chooses another: 4 'volume_ml'."]


def test_a_wild_flow_leaves_no_step_in_the_volume(read):
    rows = [f"{n / 50},{500 * math.sin(n * math.pi / 50):.2f}" for n in range(1000)]
    clean = read("\n".join(["time_s,flow_ml_s", *rows])).values
    rows[400] = "8.0,-9999"
    wild = read("\n".join(["time_s,flow_ml_s", *rows])).values
    assert wild == pytest.approx(clean[:400] + clean[401:], abs=1)


def test_the_result_does_not_depend_on_how_rows_are_cut_into_blocks(read, monkeypatch):
    random = np.random.default_rng(3)
    times_s = np.round(np.cumsum(random.choice([0.04, 2, -3], 3000, p=[0.99, 0.007, 0.003])), 1)
    times_s[random.integers(200, 3000, 20)] += 50
    values = np.where(random.random(3000) < 0.1, np.nan, np.sin(np.arange(3000) / 20))
    values[1000:1100] = np.nan
    content = "time_s,belt\n" + "".join(f"{t},{v}\n" for t, v in zip(times_s, values, strict=True))
    whole = read(content).all
    monkeypatch.setattr(cell_table, "BLOCK_CELLS", 1)
    cut = read(content).all
    assert [(s.state, s.segment) for s in cut] == [(s.state, s.segment) for s in whole]
    assert [s.stamp_s for s in cut] == pytest.approx([s.stamp_s for s in whole])
    assert whole[-1].segment > 10


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"],
)
@pytest.mark.parametrize("repeats", [1, 200])
def test_each_listed_encoding_keeps_its_letters(read, tmp_path, encoding, repeats):
    rows = (f"{100_000 * n};{value};µü\r\n" for n, value in enumerate(VALUES * repeats))
    text = "Zeit (µs);Gürtel;Notiz\r\n" + "".join(rows)
    assert read(text.encode(encoding), column="Gürtel", end_s=5.95).values == VALUES
    assert read_text(tmp_path / "table.csv") == text.replace("\r", "")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


NOON = datetime(2026, 3, 1, 12)
CELLS = {
    "numbers": (lambda t: t, None),
    "text": (lambda t: f"{t:.1f}".replace(".", ","), None),
    "durations": (lambda t: timedelta(seconds=t), None),
    "dates": (lambda t: NOON + timedelta(seconds=t), NOON),
    "clock": (
        lambda t: (NOON + timedelta(seconds=t)).time(),
        datetime.combine(UNKNOWN_DATE, time(12)),
    ),
}


@pytest.mark.parametrize("form", CELLS)
def test_a_workbook_with_notes_a_title_and_any_kind_of_time(read, tmp_path, form):
    cell, start = CELLS[form]
    rows = [[None, cell(float(t)), v] for t, v in zip(TIMES_S, VALUES, strict=True)]
    notes, data = [["Subject", 7, 3]], [["Belt test"], [], [None, "Time (s)", "Belt"], *rows]
    result = read(workbook(tmp_path / "a.xlsx", notes=notes, data=data))
    assert result.values == VALUES
    assert result.times_s == pytest.approx(TIMES_S, abs=1e-5)
    assert (result.recording.start_local, result.notices) == (start, [])


def test_a_workbooks_other_sheets_are_named_and_can_be_chosen(read, tmp_path):
    one, two = ([["time_s", "belt"], *zip(TIMES_S, v, strict=True)] for v in (VALUES, VALUES[::-1]))
    path = workbook(tmp_path / "a.xlsx", one=one, two=two)
    assert "--sheet" in read(path).notices[0]
    assert read(path, sheet="Two").values == VALUES[::-1]
    with pytest.raises(InputError, match=r"no sheet 'three'.*'two'"):
        read(path, sheet="three")
    path.write_bytes(path.read_bytes().replace(b"sheet1.xml", b"sheet9.xml", 1))
    with pytest.raises(InputError, match="damaged"):
        read(path)
