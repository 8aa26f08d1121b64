"""Human-shaped bodies, whose true volume includes what no camera sees."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

from respicam_core.records import (
    BodyPart,
    BodyView,
    Notice,
    Patient,
    Posture,
    Scale,
    State,
    TorsoFrame,
    View,
    VolumeAccuracy,
    VolumeSample,
)
from respicam_phantom.sensor import Placement
from respicam_phantom.ward.scene import Expansion, Figure, WardScene
from respicam_phantom.ward.simulation import WardSimulation
from respicam_volume.calibration.file import write_calibration
from respicam_volume.calibration.model import Calibration, Model
from respicam_volume.settings import VolumeSettings
from respicam_volume.stage import VolumeStage

FPS, BREATH_ML = 4, 120
LEVELS = (1 - np.cos(np.arange(10) * np.pi / 5)) / 2
POSTURES = {0: Posture.SUPINE, 90: Posture.SIDE, 180: Posture.PRONE}


@dataclass
class Result:
    records: list

    def of(self, kind):
        return [each for each in self.records if isinstance(each, kind)]

    @property
    def accuracy(self):
        return self.of(VolumeAccuracy)[-1]

    @property
    def gain(self):
        return (
            np.polyfit(LEVELS, [s.volume_ml for s in self.of(VolumeSample)[-10:]], 1)[0] / BREATH_ML
        )

    @property
    def holds(self):
        return self.accuracy.low_ratio < 1 / self.gain < self.accuracy.high_ratio

    @property
    def width(self):
        return self.accuracy.high_ratio / self.accuracy.low_ratio


@cache
def ward(lying_deg=0, sideways=0.4):
    """A BodyView and four breaths of a child's true region, without noise."""
    arms = ("overhead", "overhead")
    figure = Figure(lying_deg=lying_deg, arms=arms, expansion=Expansion(sideways, sideways))
    simulation = WardSimulation(WardScene(patient=figure, placement=Placement(900)))
    bed, view = simulation.ward, simulation.viewpoint
    crop = np.s_[84:204, 100:220]
    camera = view.camera.window(100, 84, 120, 120)
    depths_mm = []
    for level in LEVELS[:6]:
        meshes = [*bed.furniture, *bed.bodies(np.full(2, level * BREATH_ML / 2))]
        depths_mm.append(view.draw(meshes).depth_mm[crop])
    outline = np.ptp(depths_mm, axis=0) > 15
    depths_mm = [np.where(outline, np.float32("nan"), each) for each in depths_mm]
    parts = simulation.people_and_parts()[1][crop]
    labels = np.select([parts == BodyPart.THORAX, parts == BodyPart.ABDOMEN], [1, 3]).astype("u1")
    _, head, front = bed.trunk(0, view)
    origin_mm, above_mm = view.optical_mm(np.array([[0, 0, 0.0], [0, 0, 1]]))
    torso = TorsoFrame(
        stamp_s=0,
        state=State.MEASURING,
        camera=camera,
        labels=labels,
        origin_mm=tuple(origin_mm),
        head_axis=tuple(head),
        up_axis=tuple(above_mm - origin_mm),
    )
    body = BodyView(stamp_s=0, posture=POSTURES[lying_deg], front_axis=tuple(front), unseen_share=0)
    breath = depths_mm + depths_mm[4:0:-1]
    return body, *(replace(torso, stamp_s=n / FPS, depth_mm=breath[n % 10]) for n in range(40))


def run(records, **settings):
    stage = VolumeStage(VolumeSettings(**settings))
    return Result([made for record in records for made in stage.push(record)])


def changed(records, change):
    return [replace(r, **change(r)) if isinstance(r, TorsoFrame) else r for r in records]


@pytest.mark.parametrize(("lying_deg", "error"), [(0, 0.07), (90, 0.2), (180, 0.15)])
def test_each_posture_is_corrected_and_held_by_its_interval(lying_deg, error):
    result = run(ward(lying_deg))
    assert result.gain == pytest.approx(1, abs=error)
    assert result.holds
    assert (result.width < 1.4) == (lying_deg != 90)
    assert result.width >= run(ward()).width


def test_on_the_back_the_correction_follows_the_measured_sideways_motion():
    little, much = (run(ward(0, sideways)).accuracy.correction for sideways in (0.0, 0.8))
    assert little < 1.03 and much > 1.12


def test_without_a_body_view_the_motion_shows_a_patient_on_the_side():
    assert run(ward(90), infer_hidden=False).gain < 0.75
    assert run(ward(90)[1:]).holds


def test_cloth_without_depth_counts_as_hidden_from_the_first_frame():
    labels = ward()[1].labels
    rows = np.arange(len(labels))[:, None]
    cloth = (labels > 0) & (rows < np.percentile(np.nonzero(labels)[0], 35))
    dark = run(changed(ward(), lambda t: {"depth_mm": np.where(cloth, np.nan, t.depth_mm)}))
    assert dark.gain == pytest.approx(1, abs=0.15)
    assert dark.holds and dark.width > run(ward()).width


def test_the_correction_stands_still_through_a_pause():
    random, last = np.random.default_rng(0), ward()[1]
    noises_mm = random.normal(0, 0.5, (240, *last.depth_mm.shape)).astype(np.float32)
    pause = [
        replace(last, stamp_s=10 + n / 2, depth_mm=last.depth_mm + noises_mm[n]) for n in range(240)
    ]
    result = run([*ward()[1:], *pause])
    assert len({each.correction for each in result.of(VolumeAccuracy) if each.stamp_s > 20}) == 1


@pytest.mark.parametrize("posture", [Posture.SUPINE, Posture.UNKNOWN])
def test_a_calibration_narrows_the_interval_until_the_patient_rolls_over(tmp_path, posture):
    gain = 1 / run(ward(), infer_hidden=False).gain
    write_calibration(Calibration(Model(gain, gain), gain, 2, 30, posture=posture), tmp_path / "c")
    before = run(ward(), calibration=str(tmp_path / "c"))
    assert before.gain == pytest.approx(1, abs=0.001) and before.width < 1.1
    rolled = [replace(r, stamp_s=r.stamp_s + 10, segment=1) for r in ward(90)]
    after = run([*ward(), *rolled], calibration=str(tmp_path / "c"))
    assert "posture has changed" in after.of(Notice)[0].message
    assert after.of(VolumeSample)[-1].scale is Scale.GEOMETRIC
    assert after.holds and after.width > 1.4


@pytest.mark.parametrize(
    ("scale", "patient"),
    [(2.5, {"age_days": 5 * 365}), (0.25, {"age_days": 5 * 365}), (1, {"weight_kg": 1.0})],
)
def test_a_body_that_cannot_be_this_patients_gets_no_confident_volume(scale, patient):
    def scaled(torso):
        return {
            "depth_mm": scale * torso.depth_mm,
            "origin_mm": tuple(scale * np.array(torso.origin_mm)),
        }

    result = run([Patient(stamp_s=0, **patient), *changed(ward(), scaled)])
    (notice,) = (each for each in result.of(Notice) if each.kind == "implausible")
    assert "depth unit" in notice.message and "--" not in notice.message
    last = result.of(VolumeSample)[-1]
    assert not result.accuracy.plausible
    if scale > 1:  # nobody of the age breathes so much, so not even the rate is theirs
        assert last.state is State.OCCLUDED and math.isnan(last.volume_ml)
    else:
        assert last.quality < 0.05 and result.holds


@pytest.mark.parametrize(("width", "fits"), [(320, True), (640, False)])
def test_a_camera_info_for_another_resolution_is_noticed(width, fits):
    cells = np.argwhere(ward()[1].labels)[:, ::-1] + (100, 84)
    outline_px = (*cells.min(axis=0), *cells.max(axis=0))
    view = View(
        stamp_s=0, state=State.MEASURING, image_width=width, image_height=288, outline_px=outline_px
    )
    result = run([Patient(stamp_s=0, age_days=5 * 365), view, *ward()[:3]])
    assert result.accuracy.plausible == fits
    assert any("CameraInfo" in each.message for each in result.of(Notice)) != fits
