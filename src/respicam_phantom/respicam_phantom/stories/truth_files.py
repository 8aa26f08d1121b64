"""A story's truth, as files that other tools can read."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from respicam_core.files import written_whole
from respicam_phantom.stories.simulation import StorySimulation
from respicam_phantom.truth_files import FORMAT_VERSION, write_ward_truth


def write_story_truth(simulation: StorySimulation, folder: Path) -> None:
    """Write a ward scene's files of truth, and story.json with what happens."""
    story, truth = simulation.story, simulation.truth
    write_ward_truth(truth, story.scene, folder)
    times_s, shares = simulation.shown
    contents = {
        "format_version": FORMAT_VERSION,
        "events": [asdict(event) for event in story.events],
        "scatter": story.scatter and asdict(story.scatter),
        "stays": [stay._asdict() for stay in truth.stays],
        "rhythms": [rhythm._asdict() for rhythm in truth.rhythms],
        "trunk_shown": {"time_s": times_s.tolist(), "share": shares.round(3).tolist()},
    }
    with written_whole(folder / "story.json") as draft:
        draft.write_text(json.dumps(contents, allow_nan=False, default=np.generic.item) + "\n")
