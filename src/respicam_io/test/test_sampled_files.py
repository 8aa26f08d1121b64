"""EDF, BDF, WFDB and arrays. The EDF files come from a library other than the one that reads."""

from datetime import datetime

import numpy as np
import pyedflib
import pytest
import wfdb
from pyedflib import highlevel

from respicam_core.errors import InputError
from respicam_core.records import Scale, State
from respicam_io.recording import open_array
from respicam_io.settings import ReadSettings
from respicam_io.tables import edf, wfdb_record

START = datetime(2026, 3, 1, 23, 59, 50)
KINDS = ["EDF", "EDFPLUS", "BDF", "BDFPLUS"]


def breathing(times_s):
    return np.sin(np.pi * np.asarray(times_s) / 2)


def write_edf(path, kind="EDFPLUS"):
    rates_hz = {"EEG": 256, "Resp chest": 32, "Resp abdomen": 10, "Spiro": 200, "SaO2": 1}
    headers = [
        highlevel.make_signal_header(name, "L" if name == "Spiro" else "uV", rate_hz, -2, 2)
        for name, rate_hz in rates_hz.items()
    ]
    signals = [breathing(np.arange(20 * rate_hz) / rate_hz) for rate_hz in rates_hz.values()]
    header = highlevel.make_header(startdate=START)
    if kind.endswith("PLUS"):
        header["annotations"] = [[15.5, 3.0, "Hypopnée"], [2.0, -1, "Lights off"]]
    file_type = getattr(pyedflib, f"FILETYPE_{kind}")
    highlevel.write_edf(str(path), signals, headers, header, file_type=file_type)
    return path


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(edf, "_PIECE_BYTES", 7000)
    monkeypatch.setattr(wfdb_record, "_PIECE_SAMPLES", 1000)


@pytest.mark.parametrize("kind", KINDS)
def test_two_bands_at_different_rates(read, tmp_path, kind):
    path = write_edf(tmp_path / "night.rec", kind)
    result = read(path, thorax="resp chest", abdomen="Resp abdomen")
    assert result.times_s == pytest.approx(np.arange(640) / 32)
    _, thorax, abdomen = np.transpose([sample.traces for sample in result.samples])
    assert thorax == pytest.approx(breathing(result.times_s), abs=1e-3)
    assert abdomen == pytest.approx(breathing(result.times_s), abs=0.03)
    recording = result.recording
    assert (recording.start_local, recording.start_utc, recording.duration_s) == (START, None, 20)
    assert len({sample.segment for sample in result.all}) == 1
    events = [(2.0, 0.0, "Lights off"), (15.5, 3.0, "Hypopnée")]
    assert edf.read_annotations(path) == events * kind.endswith("PLUS")


def test_a_fast_volume_is_averaged_down_without_delay(read, tmp_path):
    result = read(write_edf(tmp_path / "a.edf"), column="Spiro", start_s=5, end_s=15)
    assert len(result.samples) == 500
    assert result.samples[0].scale is Scale.REFERENCE
    assert result.values == pytest.approx(1000 * breathing(result.times_s), abs=0.2)


def test_the_break_in_a_discontinuous_file_is_a_gap(read, tmp_path):
    data = write_edf(path := tmp_path / "a.edf").read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(13, 20):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 60))
    path.write_bytes(data)
    result = read(path, column="Resp abdomen")
    assert result.times_s == pytest.approx([*np.arange(130) / 10, *np.arange(730, 800) / 10])
    assert result.all[130].state is State.NO_SIGNAL
    assert edf.read_annotations(path)[1].onset_s == 15.5


def test_a_cut_off_edf_gives_its_readable_part(read, tmp_path):
    data = write_edf(path := tmp_path / "a.edf").read_bytes()
    path.write_bytes(data[:-3000])
    result = read(path, column="Resp abdomen")
    assert len(result.samples) == 170
    assert "cut off after 17 of 20" in result.notices[0]


def test_a_scoring_file_has_annotations_alone(read, tmp_path):
    with pyedflib.EdfWriter(str(path := tmp_path / "scored.edf"), 0) as writer:
        for onset_s in (30, 9000):
            writer.writeAnnotation(onset_s, 12, "Central apnea")
    assert not edf.has_signals(path)
    assert [each.onset_s for each in edf.read_annotations(path)] == [30, 9000]
    with pytest.raises(InputError, match="no signals"):
        read(path)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({}, "--thorax.*2 'Resp chest'"), ({"column": "SaO2"}, "1 s apart"), ({"column": "x"}, "EEG")],
)
def test_an_edf_names_its_signals_when_it_is_in_doubt(read, tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        read(write_edf(tmp_path / "a.edf"), **settings)


def test_a_damaged_edf_header_is_read_or_refused(read, tmp_path):
    data, random, outcomes = (
        write_edf(tmp_path / "a.edf").read_bytes(),
        np.random.default_rng(0),
        set(),
    )
    for _ in range(150):
        at = 8 * random.integers(1, 224)
        field = random.choice(["0", "-1", "nan", "1e30", "99999999", "x", ""]).encode().ljust(8)
        try:
            result = read(data[:at] + field + data[at + 8 :], column="2", end_s=3)
            outcomes.add(bool(np.isfinite(result.values).all()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def write_wfdb(folder, name="record"):
    resp = breathing(np.arange(2500) / 125)
    resp[1000:1250] = np.nan
    signals = np.column_stack([np.arange(2500) % 7.0, resp])
    wfdb.wrsamp(
        *(name, 125, ["mV", "NU"], ["II", "RESP"], signals),
        fmt=["16", "16"],
        base_time=START.time(),
        base_date=START.date(),
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


@pytest.mark.parametrize("suffix", [".hea", ".dat"])
def test_a_wfdb_record_with_invalid_samples(read, tmp_path, suffix):
    result = read(write_wfdb(tmp_path).with_suffix(suffix))
    assert result.values == pytest.approx(breathing(result.times_s), abs=1e-3)
    assert len(result.samples) == 1125
    assert len({sample.segment for sample in result.samples}) == 2
    assert (result.recording.start_local, result.recording.duration_s) == (START, 20)


def test_a_wfdb_record_of_several_segments(read, tmp_path):
    write_wfdb(tmp_path, "a"), write_wfdb(tmp_path, "b")
    (path := tmp_path / "both.hea").write_text("both/2 2 125 5000\na 2500\nb 2500\n")
    result = read(path, column="RESP")
    assert result.values == pytest.approx(breathing(result.times_s), abs=1e-3)
    assert result.times_s[-1] == pytest.approx(40, abs=0.02)


def test_a_wfdb_header_names_the_file_that_it_lacks(read, tmp_path):
    (path := write_wfdb(tmp_path)).with_suffix(".dat").unlink()
    with pytest.raises(InputError, match=r"needs .*record\.dat"):
        read(path)


def test_an_array_in_memory_or_in_a_file(read, tmp_path):
    values = breathing(np.arange(100) / 10)
    samples = list(open_array(list(values), ReadSettings(sample_rate=10, unit="l")).records())
    assert [sample.volume_ml for sample in samples] == pytest.approx(1000 * values)
    np.save(path := tmp_path / "bands.npy", np.column_stack([values, -values]))
    result = read(path, sample_rate=10, thorax="1", abdomen="2")
    assert [sample.traces[2] for sample in result.samples] == list(-values)


@pytest.mark.parametrize(
    ("values", "rate_hz", "message"),
    [
        ([1, 2, 3], np.nan, "--sample-rate"),
        (["a", "b"], 10, "numbers"),
        ([[1], [2, 3]], 10, "numbers"),
        ([], 10, "shape"),
        (np.zeros((3, 3, 3)), 10, "shape"),
    ],
)
def test_an_array_that_is_no_waveform_is_refused(values, rate_hz, message):
    with pytest.raises(InputError, match=message):
        open_array(values, ReadSettings(sample_rate=rate_hz))
