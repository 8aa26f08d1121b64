import os

import pytest

from respicam_bringup.claims import Claim, hold
from respicam_bringup.drivers import supervised_driver
from respicam_bringup.graph import bed_graph
from respicam_bringup.options import MonitorOptions
from respicam_bringup.ward import WardOptions, ward_graph
from respicam_camera.camera_file import load_camera
from respicam_core.errors import InputError
from respicam_core.graph.parameters import read_assignments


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
    supervisor, *_ = bed_graph(
        MonitorOptions(age="1m", composed=False), read_assignments([f"driver.{assignment}"])
    )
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
        assert any(node.supervised for each in ward_graph(options) for node in each.nodes)


def camera_claims(camera, bed, assignments):
    given = read_assignments([f"driver.{each}" for each in assignments.split()]).get("driver")
    return supervised_driver(load_camera(str(camera)), bed, overrides=given).claims


def can_run_together(camera, first, second):
    """Whether two commands may start these drivers. A ward file must come to the same answer."""
    # A group of this process's own, so that parallel tests claim no camera from each other.
    one, other = (
        claim._replace(group=f"{claim.group} {os.getpid()}")
        for claim in (*camera_claims(camera, "a", first), *camera_claims(camera, "b", second))
    )
    try:
        hold([one, other]).close()
    except InputError:
        assert one.overlaps(other)
        return False
    assert not one.overlaps(other)
    return True


AT_1, AT_2 = (f"net_device_port=8090 net_device_ip=127.0.0.{n}" for n in (1, 2))


@pytest.mark.parametrize(
    ("camera", "first", "second", "is_allowed"),
    [
        ("orbbec", "net_device_ip=127.0.0.1", "net_device_ip=127.0.0.2", False),
        ("orbbec", f"{AT_1} net_device_port=0", f"{AT_2} net_device_port=0", False),
        ("orbbec", AT_1, AT_2, True),
        ("orbbec", f"{AT_1} serial_number=1", f"{AT_1} serial_number=2", False),
        ("orbbec", "serial_number=1 usb_port=2-1", "serial_number=1 usb_port=2-2", False),
        ("orbbec", "usb_port=2-1", "usb_port=2-2", True),
        ("realsense", "device_type=d435", "device_type=d4", False),
        ("realsense", "serial_no=_12", "serial_no=12", False),
        ("realsense", "serial_no=_", "serial_no=12", False),
        ("realsense", "usb_port_id=2-1", "usb_port_id=2-2", True),
        ("realsense", "rosbag_filename=a.bag serial_no=1", "rosbag_filename=a.bag", False),
        ("kinect", "recording_file=a.mkv", "sensor_sn=1", True),
    ],
)
def test_only_what_the_driver_obeys_singles_out_a_camera(camera, first, second, is_allowed):
    assert can_run_together(camera, first, second) == is_allowed


@pytest.mark.parametrize(("package", "is_allowed"), [("realsense2_camera", False), ("own", True)])
def test_a_camera_file_names_selectors_only_for_a_driver_that_we_do_not_know(
    tmp_path, package, is_allowed
):
    (camera := tmp_path / "camera.yaml").write_text(
        f"like: realsense\ndriver: {{package: {package}, also_chosen_by: device_type}}"
    )
    assert can_run_together(camera, "device_type=435", "device_type=455") == is_allowed


@pytest.mark.parametrize(
    ("nodes", "is_allowed"),
    [("/**", True), ("/*/camera/camera", True), ("a/camera/camera", True), ("/camera", False)],
)
def test_a_serial_that_a_parameter_file_gives_another_node_does_not_count(
    tmp_path, nodes, is_allowed
):
    (tmp_path / "own.yaml").write_text(f"'{nodes}': {{ros__parameters: {{serial_no: _1}}}}")
    (camera := tmp_path / "camera.yaml").write_text(
        "like: realsense\ndriver: {parameter_file: own.yaml}"
    )
    assert can_run_together(camera, "", "serial_no=2") == is_allowed


def test_a_claim_holds_until_it_is_let_go(tmp_path):
    one, other, every = (Claim(str(tmp_path), member, "taken") for member in ("1", "2", ""))
    for held, refused in ((one, one), (one, every), (every, other)):
        with hold([held]), pytest.raises(InputError, match="taken"):
            hold([refused])
    with hold([one, other]):
        pass
