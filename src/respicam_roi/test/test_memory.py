"""The drawn region on a real disk, without ROS."""

import os
from contextlib import closing

import pytest

from respicam_roi.memory import FILE_NAME, RegionMemory
from respicam_roi.settings import RegionSettings

DRAWN, LAUNCHED = "65,50,95,95", "10,10,90,90"


def life(folder, admission=0, run_id="a", launched_px="", **changes):
    """The settings that one process starts with, and its news. It then makes the changes."""
    settings = RegionSettings(state_folder=str(folder), run_id=run_id, region_px=launched_px)
    with closing(RegionMemory(settings)) as memory:
        memory._reading.result()
        settings = memory.follow(memory.follow(settings, None), admission)
        memory.follow(settings.changed(changes), admission)
    return settings, list(memory.news)


def test_a_region_comes_back_for_its_patient_alone_and_so_does_its_removal(tmp_path):
    life(tmp_path, launched_px=LAUNCHED, region_px=DRAWN, head="left")
    for admission, region_px in ((0, DRAWN), (0, DRAWN), (1, ""), (1, "")):
        settings, news = life(tmp_path, admission, launched_px=LAUNCHED)
        assert (settings.region_px, settings.head, news) == (region_px, "left", [])


def test_the_launchs_region_is_not_used_for_a_patient_who_came_while_the_node_was_down(tmp_path):
    assert life(tmp_path, launched_px=LAUNCHED)[0].region_px == LAUNCHED
    assert life(tmp_path, 1, launched_px=LAUNCHED)[0].region_px == ""


def test_another_run_says_what_it_has_lost(tmp_path):
    life(tmp_path, region_px=DRAWN)
    for _ in range(2):  # the first died before it could tell
        settings, ((kind, text),) = life(tmp_path, run_id="b")
        assert (settings.region_px, kind) == ("", "region_lost") and DRAWN in text
    assert life(tmp_path, run_id="c", launched_px=DRAWN)[1] == []


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        '{"format_version": 2, "run_id": "a", "admission": 0, "changes": {}}',
        '{"format_version": 1, "run_id": "a", "admission": 0, "changes": {"region_px": "1"}}',
    ],
)
def test_a_file_that_cannot_be_read_is_told(tmp_path, text):
    (tmp_path / FILE_NAME).write_text(text)
    settings, ((kind, _),) = life(tmp_path)
    assert (settings.region_px, kind) == ("", "region_lost")


def test_a_region_that_cannot_be_saved_is_told(tmp_path):
    (tmp_path / "file").touch()
    ((kind, _),) = life(tmp_path / "file", region_px=DRAWN)[1]
    assert kind == "region_not_saved"


def test_a_stalled_disk_holds_nothing_up_and_what_is_drawn_meanwhile_stays(tmp_path):
    life(tmp_path, region_px=LAUNCHED, head="left")
    path = tmp_path / FILE_NAME
    text = path.read_text()
    path.unlink()
    os.mkfifo(path)  # reading it waits for a writer
    settings = RegionSettings(state_folder=str(tmp_path), run_id="a")
    with closing(RegionMemory(settings)) as memory:
        settings = memory.follow(settings.changed({"region_px": DRAWN}), 1)
        path.write_text(text)
        memory._reading.result()
        settings = memory.follow(settings, 1)
    assert (settings.region_px, settings.head) == (DRAWN, "left")
