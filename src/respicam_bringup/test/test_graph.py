import pytest

from respicam_bringup.graph import bed_graph, node_process
from respicam_bringup.nodes import STAGES
from respicam_bringup.options import DemoOptions, MonitorOptions
from respicam_bringup.process import (
    PROFILE_QOS_VARIABLE,
    PROFILE_VARIABLE,
    config_file,
    environment,
)
from respicam_bringup.ward import WardOptions, ward_graph
from respicam_core.errors import InputError


def by_executable(processes):
    return {process.executable: process for process in processes}


def test_each_stage_is_listed_under_its_own_name():
    assert [kind.stage_type.name for kind in STAGES.values()] == list(STAGES)


def test_our_nodes_are_remapped_to_the_driver_and_the_driver_is_not():
    graph = by_executable(bed_graph(MonitorOptions(camera="realsense", age="9m", namespace="bed1")))
    driver, region = graph["driver_supervisor"].supervised, graph["roi_detector"]
    assert (driver.namespace, driver.remaps) == ("/bed1/camera", {})
    assert region.namespace == "/bed1"
    assert region.remaps["depth/image_raw"] == "camera/camera/depth/image_rect_raw"


def test_a_monitor_needs_the_age():
    with pytest.raises(InputError, match="--age"):
        bed_graph(MonitorOptions())


def test_no_two_runs_share_the_alarm_nodes_state():
    ids = {by_executable(bed_graph(DemoOptions()))["alarm"].parameters["run_id"] for _ in range(2)}
    assert len(ids) == 2


def test_composed_mode_keeps_the_watcher_of_the_heartbeat_apart():
    graph = by_executable(bed_graph(DemoOptions(composed=True)))
    assert set(graph) == {"phantom", "composed", "console"}


def test_the_shipped_ward_gives_each_bed_its_own_graph_and_port():
    graph = ward_graph(WardOptions(ward_file=str(config_file("ward.yaml"))))
    ports = {each.namespace: each.parameters["port"] for each in graph if "port" in each.parameters}
    assert ports == {"/bed1": 8471, "/bed2": 8472, "/": 8470}


def test_a_computer_starts_only_its_beds_and_overlooks_all(tmp_path):
    ward = tmp_path / "ward.yaml"
    ward.write_text(
        "beds:\n"
        "- {namespace: a, computer: east, age: 2y, host: 0.0.0.0}\n"
        "- {namespace: b, computer: west, age: 3y}\n"
    )
    *beds, overview = ward_graph(WardOptions(ward_file=str(ward), computer="west"))
    assert {process.namespace for process in beds} == {"/b"}
    assert overview.parameters["beds"] == "a,b"
    assert overview.parameters["bed_urls"].startswith("http://east:8471/,")


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        ("", "lists no beds"),
        ("beds: [{age: 2y}]", "bed 1: Give it a namespace"),
        ("beds: [{namespace: bed 1, age: 2y}]", "cannot be a namespace"),
        ("beds: [{namespace: a, age: 2}]", "10d"),
        ("beds: [{namespace: a, age: 2y}, {namespace: /a, age: 2y}]", "bed 2: Another bed"),
        ("{format_version: 2, beds: []}", "Upgrade"),
    ],
)
def test_a_bad_ward_file_is_refused_with_its_cure(tmp_path, content, cure):
    (tmp_path / "ward.yaml").write_text(content)
    with pytest.raises(InputError, match=cure):
        ward_graph(WardOptions(ward_file=str(tmp_path / "ward.yaml")))


def test_only_those_that_send_a_cameras_images_get_all_the_shared_memory(monkeypatch):
    monkeypatch.delenv(PROFILE_VARIABLE, raising=False)
    supervisor, player = (node_process(n).environment() for n in ("driver_supervisor", "player"))
    assert supervisor[PROFILE_VARIABLE].endswith("fastdds-node.xml")
    assert supervisor["RESPICAM_SEGMENT_BYTES"] == str(2**20)
    assert player[PROFILE_VARIABLE].endswith("fastdds.xml")
    monkeypatch.setenv(PROFILE_VARIABLE, supervisor[PROFILE_VARIABLE])
    assert environment()[PROFILE_VARIABLE] == player[PROFILE_VARIABLE]  # its driver's
    assert (supervisor[PROFILE_QOS_VARIABLE], environment()[PROFILE_QOS_VARIABLE]) == ("1", "0")
    monkeypatch.setenv(PROFILE_VARIABLE, "/etc/ours.xml")
    assert node_process("alarm").environment()[PROFILE_VARIABLE] == "/etc/ours.xml"
    assert PROFILE_QOS_VARIABLE not in node_process("alarm").environment()
