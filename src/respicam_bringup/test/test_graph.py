import pytest

from respicam_bringup.graph import bed_graph
from respicam_bringup.options import DemoOptions, MonitorOptions
from respicam_bringup.process import config_file
from respicam_bringup.ward import WardOptions, ward_graph
from respicam_core.errors import InputError
from respicam_core.graph.nodes import STAGES


def by_executable(processes):
    return {node.executable: node for process in processes for node in process.nodes}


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


def test_the_measuring_nodes_share_a_process_and_those_that_watch_them_do_not():
    graph = bed_graph(MonitorOptions(age="9m", record=True))
    assert sorted([node.name for node in process.nodes] for process in graph) == [
        ["alarm"],
        ["dashboard"],
        ["driver_supervisor", "console"],
        ["recorder"],
        ["roi_detector", "volume_estimator", "parameter_calculator", "taa_segmenter", "magnifier"],
    ]
    assert not any(process.members for process in bed_graph(DemoOptions(composed=False)))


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


@pytest.mark.parametrize(
    ("computers", "options", "is_open"),
    [
        (("east", "west"), {"computer": "east"}, True),
        (("east", "east"), {"computer": "station"}, True),
        (("east", "east"), {"computer": "east", "overview": False}, True),
        (("east", "east"), {"computer": "east"}, False),
        (("''", "''"), {}, False),
        (("''", "''"), {"network": True}, True),
    ],
)
def test_a_ward_is_open_only_across_computers_or_on_request(tmp_path, computers, options, is_open):
    beds = [f"{{namespace: b{n}, age: 2y, computer: {name}}}" for n, name in enumerate(computers)]
    (tmp_path / "ward.yaml").write_text(f"[{', '.join(beds)}]".replace("age:", "driver: no, age:"))
    graph = ward_graph(WardOptions(ward_file=str(tmp_path / "ward.yaml"), **options))
    assert {process.dds.network for process in graph} == {is_open}
    pages = [each for each in graph if each.executable in ("dashboard", "ward_overview")]
    assert {each.parameters.get("network", False) for each in pages} == {is_open}


def test_only_a_monitor_falls_back_on_the_speaker():
    graphs = bed_graph(MonitorOptions(age="9m")), bed_graph(DemoOptions())
    sounds = [by_executable(each)["alarm"].parameters["fallback_speaker"] for each in graphs]
    assert sounds == [True, False]
