import json

import numpy as np
import pytest

from respicam_core.records import Posture
from respicam_training.volume.examples import Example
from respicam_training.volume.fit import fitted_errors
from respicam_volume.hidden.correction import Correction
from respicam_volume.hidden.errors import SHIPPED_ERRORS, SITUATIONS, shipped_errors
from respicam_volume.hidden.signs import SIGNS
from respicam_volume.uncertainty import interval_ratios

PLAIN = Correction(1.0, 1.0, 0.0, ())


def made_up(random, count):
    """On the side the error follows one sign, and everywhere it scatters more with another."""
    for _ in range(count):
        signs = dict(zip(SIGNS, random.normal(size=len(SIGNS)), strict=True)) | {"covered": 0}
        on_side = random.random() < 0.5
        error = on_side * (0.5 + 0.3 * signs["flank"])
        error += random.normal(0, 0.25 * np.exp(0.4 * signs["misfit"]))
        posture = Posture.SIDE if on_side else Posture.SUPINE
        yield Example(np.array(list(signs.values())), posture, error)


def test_a_fitted_interval_holds_nine_new_cases_in_ten_and_names_what_widens_it():
    random = np.random.default_rng(0)
    model = fitted_errors([[each] for each in made_up(random, 1500)])
    held, left, causes = [], [], []
    for signs, posture, error in made_up(random, 1000):
        correction = model.applied(PLAIN, signs, posture)
        low, high = interval_ratios(correction.uncertainties)
        held.append(low < np.exp(error) / correction.factor < high)
        left.append(abs(error - np.log(correction.factor)))
        causes += [correction.uncertainties[0].cause] * bool(signs[SIGNS.index("misfit")] > 1.5)
    assert np.mean(held) == pytest.approx(0.9, abs=0.03)
    assert np.median(left) < 0.19
    assert set(causes) == {"the motion is unlike a trunk's"}


@pytest.mark.parametrize("value", [np.nan, np.inf, -50.0, 0.3])
def test_on_the_back_no_sign_moves_a_volume(value):
    signs = np.full(len(SIGNS), value)
    signs[SIGNS.index("covered")] = 0.5
    correction = shipped_errors().applied(PLAIN, signs, Posture.SUPINE)
    assert correction.factor == 1
    assert (
        0
        < interval_ratios(correction.uncertainties)[0]
        < 1
        < interval_ratios(correction.uncertainties)[1]
        < np.inf
    )


@pytest.mark.parametrize(("facing_up", "moves"), [(0.65, False), (0.1, True), (-0.9, True)])
def test_an_unsure_posture_moves_a_volume_only_if_the_chest_seems_turned_away(facing_up, moves):
    signs = shipped_errors().usual.copy()
    signs[SIGNS.index("facing_up")] = facing_up
    assert (shipped_errors().applied(PLAIN, signs, Posture.UNKNOWN).factor != 1) == moves


def test_the_command_writes_a_file_like_the_shipped_one(respicam, tmp_path):
    respicam("train", "--model", "volume", "--scenes", 3, "--out", tmp_path)
    for path in tmp_path / "errors.json", SHIPPED_ERRORS:
        content = json.loads(path.read_text())
        assert (content["signs"], content["situations"]) == (list(SIGNS), list(SITUATIONS))
        assert np.shape(content["above"]) == (len(SITUATIONS), 1 + len(SIGNS))
        assert np.isfinite(content["above"]).all()
