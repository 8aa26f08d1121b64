"""Files that real recorders wrote. Each test skips without the public recordings."""

import numpy as np
import pytest

from respicam_core.records import Scale, VolumeSample
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings

# Each file's settings, its samples a second as they are read, and its length in seconds.
FILES = {
    "recorder_exports/siemens_cmrr_RESP.log": ({}, 50, 58.5),
    "recorder_exports/labchart_ventilator_40s.txt": ({"column": "Volume"}, 100, 40),
    "recorder_exports/ventilator_12_a_minute.dat": ({"column": "volume"}, 100, 41),
    "recorder_exports/ventilator_flow_10_a_minute.csv": ({}, 100, 118),
    "sleep_lab/SN5_sample.edf": ({"thorax": "Resp chest", "abdomen": "Resp abdomen"}, 32, 150),
    "sleep_lab/03700181.hea": ({}, 62.5, 600),
}


@pytest.mark.parametrize("name", FILES)
def test_a_real_file_has_its_true_time_axis_and_no_warning(shared_data, name):
    settings, rate_hz, length_s = FILES[name]
    recording = open_recording(shared_data / name, ReadSettings(**settings))
    samples = list(recording.records())
    assert all(isinstance(each, VolumeSample) for each in samples)
    assert 1 / np.median(np.diff([each.stamp_s for each in samples])) == pytest.approx(
        rate_hz, 0.01
    )
    assert recording.duration_s == pytest.approx(length_s, abs=0.1)
    assert (samples[0].scale is Scale.REFERENCE) == ("labchart" in name or "flow" in name)
