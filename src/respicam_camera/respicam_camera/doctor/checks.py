"""From an observation to what is well, and what to change."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from respicam_camera.camera_file import CAMERAS
from respicam_camera.doctor.observation import Observation
from respicam_core.topics import CAMERA_INFO_TOPIC, DEPTH_TOPIC, INFRARED_TOPIC

LOWEST_RATE_HZ = 12.0  # a camera set to 15 fps passes; slower blurs an infant's breath
ELSEWHERE = "A driver on another computer is heard only with --network."
MOST_LOST_SHARE = 0.1
NEAREST_M = 0.5  # the cameras' own limit
FARTHEST_M = 2.0  # beyond it, depth noise outgrows a small child's breath
LEAST_VALID_SHARE = 0.8


class CheckResult(NamedTuple):
    """One thing that the doctor has checked."""

    subject: str
    fact: str
    cure: str = ""  # empty if all is well


def findings(seen: Observation) -> Iterator[CheckResult]:
    """Yield a finding for each check that an observation allows."""
    yield _driver(seen)
    if not seen.publishers:
        return
    yield from (_topic(seen, topic) for topic in seen.topics)
    if not seen.middles_mm:
        return
    yield from (_delivery(seen), _frame_rate(seen), _calibration(seen))
    yield from (_liveliness(seen), _distance(seen), _valid_pixels(seen))


def report(found: Sequence[CheckResult]) -> str:
    """Return the findings as lines to print, each with its cure."""
    lines = []
    for subject, fact, cure in found:
        lines.append(f"{'FIX' if cure else 'ok':4}{subject:14}{fact}")
        margin = " " * 18
        lines += textwrap.wrap(
            cure,
            100,
            initial_indent=margin,
            subsequent_indent=margin,
            break_long_words=False,
            break_on_hyphens=False,
        )
    faults = sum(bool(finding.cure) for finding in found)
    return "\n".join([*lines, "", f"Things to fix: {faults}." if faults else "All is well."])


def _driver(seen: Observation) -> CheckResult:
    driver, topic = seen.camera.driver, seen.full_name(DEPTH_TOPIC)
    if seen.publishers == 1:
        return CheckResult("driver", f"one node publishes {topic}")
    if seen.publishers:
        cure = "Stop all but one, or give each bed its own --namespace."
        return CheckResult("driver", f"{seen.publishers} nodes publish {topic}", cure)
    if seen.other_topics:
        cure = (
            f"There are images on {', '.join(seen.other_topics)}. Check --camera and --namespace."
        )
    elif not seen.is_chosen:
        cure = f"Say which to look for, with --camera {'|'.join(CAMERAS)}|FILE."
        return CheckResult("driver", "no camera is publishing", f"{cure} {ELSEWHERE}")
    elif driver is None:
        cure = "Start its driver in the same ROS_DOMAIN_ID, and check the camera file's topics."
    elif _is_installed(driver.package):
        cure = (
            f"{driver.package} is installed. Add --start-driver, or start it yourself in the same "
            "ROS_DOMAIN_ID. If it ends at once, check the camera's power, cable and udev rules."
        )
    else:
        cure = f"The ROS package {driver.package} is not installed. {driver.how_to_get}"
    return CheckResult("driver", f"nothing publishes {topic}", f"{cure} {ELSEWHERE}")


def _is_installed(package: str) -> bool:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return any(Path(prefix, "lib", package).is_dir() for prefix in prefixes)


def _topic(seen: Observation, topic: str) -> CheckResult:
    name, driver = seen.full_name(topic), seen.camera.driver
    profile = f"config/cameras/{driver.profile}" if driver and driver.profile else "it turned on"
    if topic == INFRARED_TOPIC and topic not in seen.sizes:
        return CheckResult("topic", f"no infrared on {name}: depth alone is measured, unconfirmed")
    if topic not in seen.sizes:
        cure = f"Start the driver with {profile}, and check the camera's USB 3 cable."
        return CheckResult("topic", f"nothing arrives on {name}", cure)
    if topic == CAMERA_INFO_TOPIC:
        return CheckResult("topic", name)
    width, height = size = seen.sizes[topic]
    cure = seen.errors.get(topic, "")
    if size != seen.sizes.get(DEPTH_TOPIC, size):
        cure = "It is not aligned with the depth image. Have the driver align it, or turn it off."
    return CheckResult("topic", f"{name}, {width}×{height}", cure)


def _delivery(seen: Observation) -> CheckResult:
    # Images that were lost on the way leave steps of several frame periods.
    steps_s = np.diff(seen.stamps_s)
    steps_s = steps_s[steps_s > 0]
    sent = np.round(steps_s / np.quantile(steps_s, 0.1)).clip(1).sum() if len(steps_s) else 0
    lost_share = 1 - len(steps_s) / sent if sent else 0.0
    fact = f"{'reliable' if seen.is_reliable else 'best effort'}, {lost_share:.0%} of images lost"
    cure = (
        "Give the camera a USB 3 port of its own, and close other programs."
        if seen.is_reliable
        else "Make the driver publish reliably, or start it with FASTRTPS_DEFAULT_PROFILES_FILE "
        "set to config/fastdds.xml."
    )
    return CheckResult("QoS", fact, cure if lost_share > MOST_LOST_SHARE else "")


def _frame_rate(seen: Observation) -> CheckResult:
    rate_hz = (len(seen.stamps_s) - 1) / seen.watched_s
    cure = "Set the driver to 30 fps, as the profiles in config/cameras/ do."
    return CheckResult("frame rate", f"{rate_hz:.1f} fps", cure if rate_hz < LOWEST_RATE_HZ else "")


def _calibration(seen: Observation) -> CheckResult:
    if (camera := seen.decoder.camera) is None or CAMERA_INFO_TOPIC in seen.errors:
        cure = "No volume can be had without it. Have the driver publish it, or use --camera-info."
        return CheckResult("calibration", "none", seen.errors.get(CAMERA_INFO_TOPIC, cure))
    fact = f"{camera.width}×{camera.height}, focal length {camera.fx:.0f} px"
    fits = (camera.width, camera.height) == seen.sizes[DEPTH_TOPIC]
    cure = "It is for another image size. Use the CameraInfo of the depth image itself."
    return CheckResult("calibration", fact, "" if fits else cure)


def _liveliness(seen: Observation) -> CheckResult:
    first, *later = seen.middles_mm
    if later and first.any() and all(np.array_equal(first, each) for each in later):
        return CheckResult(
            "stream", "the picture is frozen", "Replug the camera; restart its driver."
        )
    if (stalls := np.count_nonzero(np.diff(seen.stamps_s) <= 0)) > 1:
        cure = "Check that nothing sets the computer's clock, and that no bag is playing too."
        return CheckResult("stream", f"stamps stood still or went back {stalls} times", cure)
    return CheckResult("stream", "stamps advance and pixels change")


def _distance(seen: Observation) -> CheckResult:
    middle_mm = seen.middles_mm[-1]
    if not middle_mm.any():
        return CheckResult("distance", "unknown", "Aim the camera at the chest, from about 1 m.")
    distance_m = float(np.median(middle_mm[middle_mm > 0])) / 1000
    cure = ""
    if not NEAREST_M <= distance_m <= FARTHEST_M:
        way = "away" if distance_m < NEAREST_M else "closer"
        cure = f"Move the camera {abs(distance_m - 1):.1f} m {way}, to about 1 m from the chest. "
        cure += "If it is there already, give the depth's unit with --depth-unit."
    return CheckResult("distance", f"{distance_m:.2f} m in the middle of the picture", cure)


def _valid_pixels(seen: Observation) -> CheckResult:
    share = float(np.mean([np.mean(each > 0) for each in seen.middles_mm]))
    cure = (
        f"Keep the camera over {NEAREST_M} m away, out of sunlight and clear of other depth "
        "cameras. Take shiny or black things out of view, and wipe the lens."
    )
    fact = f"{share:.0%} in the middle of the picture"
    return CheckResult("valid pixels", fact, cure if share < LEAST_VALID_SHARE else "")
