"""The alarm and the magnifier behind the real stages."""

from dataclasses import replace

import numpy as np
from pytest import approx

from respicam_core.records import AlarmEvent, Change, FusedVitals, State, VolumeSample
from respicam_io.recording import Content
from respicam_phantom.breathing import Breathing, Pause
from respicam_phantom.breathing import Change as BreathingChange
from respicam_phantom.disturbances import Lighting
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_phantom.waveform import Waveform
from respicam_study.analysis.graph import offline_pipeline


def run(inputs, content, **options):
    records = list(offline_pipeline({"alarm": {"age": "5y"}}, content, **options).run(inputs))
    events = [each for each in records if isinstance(each, AlarmEvent)]
    return records, [each.alarm for each in events if each.change is Change.RAISED]


def test_a_plain_colour_video_gives_the_rate_and_the_apnoea():
    simulation = Simulation(
        Scenario(
            breathing=Breathing(pauses=(Pause(22, 14),)),
            placement=Placement(tilt_deg=30),
            sensor=Sensor(160, 144, colour=True),
            disturbances=(Lighting(28, gain=0.7),),
            seconds=40,
            fps=10,
            start_epoch_s=0.0,
        )
    )
    frames = [replace(f, camera=None, depth_mm=None, infrared=None) for f in simulation.frames()]
    records, alarms = run(frames, Content.VIDEO)
    fused = [each for each in records if isinstance(each, FusedVitals) and each.stamp_s < 22]
    assert (fused[-1].source, fused[-1].rate_bpm) == ("image", approx(23, abs=1))
    assert [alarm.kind for alarm in alarms] == ["apnoea"]
    assert alarms[0].raised_s == approx(simulation.truth.pauses[0][0] + 10, abs=1.5)


def test_effort_that_moves_no_air_is_obstruction_and_never_apnoea():
    obstruction = BreathingChange(20, paradox=True, thorax_share=0.5)
    truth = Waveform(Breathing(changes=(obstruction,)), 60)
    times_s = np.arange(0, 60, 0.1)
    noise_ml = np.random.default_rng(0).normal(0, 0.5, (2, len(times_s)))
    bands_ml = np.array([truth.thorax_ml(times_s), truth.abdomen_ml(times_s)]) + noise_ml
    samples = [
        VolumeSample(stamp_s=t, state=State.MEASURING, volume_ml=a + b, thorax_ml=a, abdomen_ml=b)
        for t, a, b in zip(times_s.tolist(), *bands_ml.tolist(), strict=True)
    ]
    raised_s = {alarm.kind: alarm.raised_s for alarm in run(samples, Content.TABLE, bands=True)[1]}
    assert raised_s["obstruction_suspected"] < 45
    assert "asynchrony" in raised_s
    assert "apnoea" not in raised_s
