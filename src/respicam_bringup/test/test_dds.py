import shutil
from pathlib import Path

import pytest

from respicam_bringup.dds import PROFILE_VARIABLE, dds_environment
from respicam_bringup.process import config_file
from respicam_bringup.settings import DdsOptions
from respicam_core.errors import InputError


@pytest.mark.parametrize(
    ("name", "value"),
    [
        (PROFILE_VARIABLE, "/etc/ours.xml"),
        ("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp"),
        ("ROS_DISCOVERY_SERVER", "127.0.0.1:11811"),
    ],
)
def test_a_set_up_that_cannot_be_closed_needs_the_network_flag(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=f"{name}.*--network"):
        dds_environment(DdsOptions())
    assert name not in dds_environment(DdsOptions(network=True))


def test_a_copy_of_the_shipped_profile_is_not_the_users_own(monkeypatch, tmp_path):
    monkeypatch.setenv(PROFILE_VARIABLE, str(shutil.copy(config_file("fastdds.xml"), tmp_path)))
    assert "127.0.0.1" in Path(dds_environment(DdsOptions())[PROFILE_VARIABLE]).read_text()
