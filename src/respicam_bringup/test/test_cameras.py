import pytest

from respicam_bringup.claims import Claim, hold
from respicam_bringup.graph import bed_graph
from respicam_bringup.options import MonitorOptions
from respicam_bringup.parameters import read_assignments
from respicam_bringup.ward import WardOptions, ward_graph
from respicam_core.errors import InputError


@pytest.mark.parametrize(
    ("assignment", "expected"),
    [
        ("fps=15", 15),
        ("point_cloud=on", True),
        ("sensor_sn=000123", "000123"),
        ("sensor_sn=123", "123"),
        ("other=-3", -3),
        ("other=0.50", 0.5),
        ("other=1e-3", 0.001),
        ("other=False", False),
        ("other=0012", "0012"),
        ("other=N", "N"),
        ("other='15'", "15"),
        ("other=640x480x30", "640x480x30"),
        ("other=10.0.0.2", "10.0.0.2"),
        ("other=a #1", "a #1"),
        ("other=[1, 2]", [1, 2]),
        ("other=", ""),
    ],
)
def test_a_drivers_parameter_has_the_type_that_was_meant(assignment, expected):
    supervisor, *_ = bed_graph(MonitorOptions(age="1m"), read_assignments([f"driver.{assignment}"]))
    (value,) = supervisor.supervised.parameters.values()
    assert (value, type(value)) == (expected, type(expected))


def test_a_value_that_would_stop_the_driver_is_refused():
    with pytest.raises(InputError, match=r"driver\.fps cannot be 'fast'"):
        bed_graph(MonitorOptions(age="1m"), read_assignments(["driver.fps=fast"]))


@pytest.mark.parametrize(
    ("first", "second", "is_refused"),
    [
        ("camera: kinect", "camera: kinect", True),
        ("camera: kinect, serial: 1", "camera: kinect", True),
        ("camera: kinect, serial: 1", "parameters: {driver: {sensor_sn: '1'}}", True),
        ("camera: orbbec", "camera: orbbec_ethernet, serial: 2", True),
        ("camera: orbbec_ethernet", "camera: orbbec_ethernet, computer: west", True),
        ("camera: kinect, serial: 1", "camera: kinect, serial: 01", False),
        ("camera: kinect", "camera: realsense", False),
        ("camera: kinect", "camera: kinect, driver: false", False),
        ("camera: kinect", "camera: kinect, computer: west", False),
    ],
)
def test_beds_that_could_swap_cameras_are_refused(tmp_path, monkeypatch, first, second, is_refused):
    monkeypatch.setenv("AMENT_PREFIX_PATH", "")  # no driver is installed, or looked for
    second += "" if "computer" in second else ", computer: east"
    (tmp_path / "ward.yaml").write_text(
        f"- {{namespace: a, age: 1m, computer: east, {first}}}\n"
        f"- {{namespace: b, age: 1m, {second}}}\n"
    )
    options = WardOptions(ward_file=str(tmp_path / "ward.yaml"), computer="east")
    if is_refused:
        with pytest.raises(InputError, match=r"a and b .* `serial`"):
            ward_graph(options)
    else:
        assert any(process.supervised for process in ward_graph(options))


def test_a_claim_holds_until_it_is_let_go(tmp_path):
    one, other, every = (Claim(str(tmp_path), member, "taken") for member in ("1", "2", ""))
    for held, refused in ((one, one), (one, every), (every, other)):
        with hold([held]), pytest.raises(InputError, match="taken"):
            hold([refused])
    with hold([one, other]):
        pass
