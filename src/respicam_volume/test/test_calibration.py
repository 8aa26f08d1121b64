import json
import tracemalloc
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from respicam_core.errors import InputError
from respicam_core.records import Notice, Patient, Scale
from respicam_volume.calibration import fit
from respicam_volume.calibration.file import read_calibration, write_calibration
from respicam_volume.calibration.model import Calibration, CameraPlace, GainNetwork, Model
from respicam_volume.calibration.network import fit_network
from respicam_volume.settings import VolumeSettings
from respicam_volume.stage import VolumeStage

FITS = {"gain": fit.fit_gain, "two gains": fit.fit_two_gains, "network": fit_network}
NETWORK = GainNetwork(100.0, np.array([[1, 1, 0, 0.3]]))
FULL = Calibration(
    Model(1.1, 1.3, NETWORK), 1.2, 2, 30, "A", "swept", CameraPlace((0, 0, 9), (0, 1, 0))
)
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["units", "span_ml", "camera_mm", "head_axis"]), inner)
    ),
    max_leaves=8,
)


@pytest.mark.parametrize(
    ("kind", "lungs"),
    [
        ("gain", lambda thorax, abdomen: 1.2 * (thorax + abdomen)),
        ("two gains", lambda thorax, abdomen: 1.6 * thorax + 0.8 * abdomen),
        ("network", lambda thorax, abdomen: thorax + abdomen + (thorax + abdomen) ** 2 / 200),
    ],
)
def test_held_out_breaths_choose_the_simplest_model_that_fits(kind, lungs):
    random = np.random.default_rng(0)
    volumes_ml = random.uniform(25, 90, (50, 1, 2)) * np.linspace(0, 1, 5)[:, None]
    reference_ml = lungs(*np.moveaxis(volumes_ml, -1, 0)) * random.normal(1, 0.01, (50, 1))
    breaths = fit.Inspirations(volumes_ml + 500, volumes_ml, reference_ml)
    best = fit.choose([fit.cross_validate(name, each, breaths) for name, each in FITS.items()])
    assert best.model.kind == kind
    assert best.error_percent < 1.5


@pytest.fixture
def file(film, tmp_path):
    viewpoint = CameraPlace.of(film().torsos[0])
    write_calibration(replace(FULL, model=Model(1.5, 1.0), viewpoint=viewpoint), tmp_path / "c")
    return str(tmp_path / "c")


def test_a_calibration_scales_each_compartment(film, file):
    plain, calibrated = film().samples(infer_hidden=False)[-1], film().samples(calibration=file)
    assert {each.scale for each in calibrated} == {Scale.CALIBRATED}
    assert calibrated[-1].volume_ml == pytest.approx(1.5 * plain.thorax_ml + plain.abdomen_ml)


def test_a_network_bends_the_gain_whatever_the_zero(film, tmp_path):
    write_calibration(replace(FULL, viewpoint=None), tmp_path / "c")
    spans_ml = [
        np.ptp(
            [each.volume_ml for each in film().samples(torsos, calibration=tmp_path / "c")[-26:]]
        )
        for torsos in (film().torsos, film().torsos[13:])
    ]
    true_ml = np.ptp(film().true_ml(film().samples()[-26:]))
    assert spans_ml == pytest.approx([1.21 * true_ml + 30 * np.tanh(true_ml / 100)] * 2, rel=0.05)


def test_a_changed_view_is_announced_and_falls_back_on_one_gain(film, file):
    notice, *_, last = film(40, 0).run(calibration=file)
    assert "view has changed" in notice.message
    assert last.volume_ml == pytest.approx(
        1.2 * film(40, 0).samples(infer_hidden=False)[-1].volume_ml
    )


@pytest.mark.parametrize("patient", [{"subject": "B"}, {"admission": 1}])
def test_another_patient_is_not_calibrated(film, file, patient):
    torsos = film().torsos
    records = [Patient(stamp_s=0), torsos[0], Patient(stamp_s=0, **patient), torsos[1]]
    _, before, notice, _, after = film().run(records, calibration=file)
    assert (before.scale, type(notice), after.scale) == (Scale.CALIBRATED, Notice, Scale.GEOMETRIC)


def test_a_bad_file_is_refused_at_run_time_and_changes_nothing(file, tmp_path):
    stage = VolumeStage(VolumeSettings(calibration=file))
    with pytest.raises(InputError, match="no calibration file"):
        stage.configure(VolumeSettings(calibration=str(tmp_path)))
    assert stage.settings.calibration == file


def test_a_newer_file_is_refused(tmp_path):
    (tmp_path / "c").write_text('{"format": "respicam calibration", "format_version": 3}')
    with pytest.raises(InputError, match="Update respicam"):
        read_calibration(tmp_path / "c")


@pytest.mark.timeout(30)
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_in_little_memory(tmp_path_factory, data):
    write_calibration(FULL, path := tmp_path_factory.getbasetemp() / "fuzzed.json")
    text, content = path.read_bytes(), json.loads(path.read_text())
    cut = data.draw(st.integers(0, len(text)))
    replaced = content | {data.draw(st.sampled_from(sorted(content))): data.draw(JSON)}
    junk = st.binary(max_size=4) | st.sampled_from([b"[" * 30_000, b"9" * 30_000, b" " * 3_000_000])
    for damaged in (json.dumps(replaced).encode(), text[:cut] + data.draw(junk) + text[cut + 1 :]):
        path.write_bytes(damaged)
        tracemalloc.start()
        try:
            with suppress(InputError):
                assert np.isfinite(read_calibration(path).model(np.ones(2), np.ones(2)))
            assert tracemalloc.get_traced_memory()[1] < 1_000_000
        finally:
            tracemalloc.stop()


def test_a_version_1_file_applies_to_the_uncorrected_volume(film, file):
    content = json.loads(Path(file).read_text()) | {"format_version": 1}
    del content["posture"], content["correction"]
    Path(file).write_text(json.dumps(content))
    plain, calibrated = film().samples(infer_hidden=False), film().samples(calibration=file)
    assert calibrated[-1].thorax_ml == pytest.approx(1.5 * plain[-1].thorax_ml)
