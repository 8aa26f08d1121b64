import numpy as np
import pytest

from respicam_phantom.breathing import Breathing, Change, Pause, Recorded
from respicam_phantom.live import LiveBreathing
from respicam_phantom.waveform import Waveform

TIME_S = np.arange(0, 60, 0.01)


def steady(**changes):
    return Waveform(Breathing(**{"rate_bpm": 15, "variability": 0, **changes}), 60)


@pytest.mark.parametrize("rest_fraction", [0, 0.25])
def test_true_breaths_have_the_timing_and_flows_that_were_asked_for(rest_fraction):
    breaths = steady(tidal_volume_ml=500, ti_fraction=0.375, rest_fraction=rest_fraction).breaths
    assert len(breaths) == 14
    for breath in breaths:
        assert breath.rate_bpm == pytest.approx(15)
        assert breath.peak_s - breath.start_s == pytest.approx(1.5, abs=0.02)
        assert breath.tidal_volume_ml == pytest.approx(500, rel=1e-3)
        assert breath.pif_ml_s == pytest.approx(np.pi * 250 / 1.5, rel=1e-2)
        assert breath.pef_ml_s == pytest.approx(np.pi * 250 / (2.5 - 4 * rest_fraction), rel=1e-2)


@pytest.mark.parametrize("phase_deg", [-120, 30, 90, 170])
def test_the_abdomen_leads_by_the_phase(phase_deg):
    waveform = steady(phase_deg=phase_deg)
    tone = np.exp(-2j * np.pi * TIME_S / 4)
    ratio = (waveform.abdomen_ml(TIME_S) @ tone) / (waveform.thorax_ml(TIME_S) @ tone)
    assert np.degrees(np.angle(ratio)) == pytest.approx(phase_deg, abs=0.1)
    assert abs(ratio) == pytest.approx(0.55 / 0.45, rel=1e-3)
    assert [breath.rate_bpm for breath in waveform.breaths] == pytest.approx([15] * 14, rel=1e-2)


def test_an_even_paradox_moves_no_air():
    waveform = steady(paradox=True, thorax_share=0.5)
    assert np.ptp(waveform.thorax_ml(TIME_S)) == pytest.approx(63, rel=1e-3)
    assert np.ptp(waveform.volume_ml(TIME_S)) < 1e-9
    assert not waveform.breaths


@pytest.mark.parametrize("start_s", [0, 20])
def test_a_pause_is_still_for_exactly_its_length(start_s):
    waveform = steady(phase_deg=60, pauses=(Pause(start_s, 12.5),))
    [(still_s, resumed_s)] = waveform.pauses
    assert resumed_s - still_s == pytest.approx(12.5)
    assert start_s <= still_s < start_s + 5
    assert not waveform.volume_ml(np.linspace(still_s, resumed_s, 500)).round(9).any()
    assert waveform.volume_ml(resumed_s + 0.05) > 0
    assert all(each.end_s <= still_s or each.start_s >= resumed_s for each in waveform.breaths)


def test_overlapping_pauses_are_one():
    waveform = steady(pauses=(Pause(10, 20), Pause(15, 25)))
    [(still_s, resumed_s)] = waveform.pauses
    assert not waveform.volume_ml(np.linspace(still_s, 40, 500)).round(9).any()
    assert resumed_s == pytest.approx(40)


def test_changes_sighs_and_heartbeat_make_no_step():
    change = Change(30, rate_bpm=40, tidal_volume_ml=60, phase_deg=150)
    waveform = steady(changes=(change,), sigh_every=5, heartbeat_ml=2, variability=0.1)
    assert np.abs(np.diff(waveform.compartments_ml(TIME_S), 2, axis=0)).max() < 0.1
    assert max(breath.tidal_volume_ml for breath in waveform.breaths) > 250
    assert np.median([each.rate_bpm for each in waveform.breaths if each.start_s > 40]) > 33


def test_a_recording_is_played_and_its_breaths_found():
    volume_ml = 50 * (1 - np.cos(TIME_S * 2 * np.pi / 5))
    waveform = Waveform(Breathing(recorded=Recorded(TIME_S, volume_ml)), 60)
    assert waveform.volume_ml(TIME_S) == pytest.approx(volume_ml)
    assert [each.start_s for each in waveform.breaths] == pytest.approx(np.arange(5, 55, 5))


def test_live_changes_are_smooth_and_apnoea_is_still():
    lungs = LiveBreathing(seed=0)
    calm, distressed = Breathing(), Breathing(rate_bpm=50, phase_deg=120, paradox=True)
    volumes_ml = np.array(
        [lungs.volumes_ml(t, distressed if t > 4 else calm, 8 < t < 14) for t in TIME_S[:1800]]
    )
    assert np.abs(np.diff(volumes_ml, 2, axis=0)).max() < 0.1
    assert not volumes_ml[1000:1400].round(9).any()
    assert volumes_ml[1400:].max() > 30
