"""One simulated patient, saved in each of the formats that users bring."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import cycle
from pathlib import Path
from typing import Any, TypeVar

import av
import cv2
import numpy as np
import yaml
from edfio import Edf, EdfSignal

from respicam_core.arrays import Array
from respicam_core.messages.camera_info import camera_info_message
from respicam_core.messages.definitions import COMPRESSED_IMAGE, build
from respicam_core.messages.header import header_message
from respicam_core.topics import Delivery
from respicam_io.bag_writer import BagWriter
from respicam_phantom.breathing import Breathing
from respicam_phantom.simulation import Scenario, Simulation
from respicam_phantom.waveform import Waveform

FPS, RATE_BPM = 30, 20
LOOP_S = 60 / RATE_BPM  # one breath is rendered, and repeated
EPOCH_S = 1.79e9
PHONE_PX = 1920, 1080
EDF_HZ, EDF_CHANNELS = 256, 24
Item = TypeVar("Item")


class Films:
    """Writes a child who breathes evenly, at 640×576 and 30 fps. Each method returns its path."""

    def __init__(self, folder: Path) -> None:
        breathing = Breathing(rate_bpm=RATE_BPM, variability=0)
        self._frames = list(Simulation(Scenario(breathing=breathing, seconds=LOOP_S)).frames())
        self._pngs = [cv2.imencode(".png", np.asarray(f.depth_mm))[1] for f in self._frames]
        self._folder, self.lens = folder, folder / "lens.yaml"
        info = camera_info_message(build, None, self._frames[0].camera)
        lens = {"camera_matrix": info.k, "distortion_coefficients": info.d}
        content: dict[str, Any] = {name: {"data": each.tolist()} for name, each in lens.items()}
        content |= {"image_width": info.width, "image_height": info.height}
        self.lens.write_text(yaml.safe_dump(content | {"distortion_model": info.distortion_model}))

    def bag(self, seconds: float) -> Path:
        """Write raw depth and infrared."""
        with BagWriter(self._folder / "raw") as bag:
            for index, frame in _repeated(self._frames, seconds):
                bag.write(replace(frame, stamp_s=EPOCH_S + index / FPS))
        return bag.path

    def compressed_bag(self, seconds: float) -> Path:
        """Write depth as `compressedDepth`."""
        with BagWriter(self._folder / "compressed") as bag:
            for index, png in _repeated(self._pngs, seconds):
                header = header_message(build, EPOCH_S + index / FPS, "depth")
                data, label = np.r_[np.zeros(12, np.uint8), png], "16UC1; compressedDepth png"
                image = build(COMPRESSED_IMAGE, header=header, format=label, data=data)
                info = camera_info_message(build, header, self._frames[0].camera)
                bag.write_message("/depth/camera_info", info, Delivery.DRIVER)
                bag.write_message("/depth/image_raw/compressedDepth", image, Delivery.DRIVER)
        return bag.path

    def pictures(self, seconds: float) -> Path:
        """Write a folder of 16-bit PNG files."""
        (folder := self._folder / "pictures").mkdir()
        for index, png in _repeated(self._pngs, seconds):
            png.tofile(folder / f"depth_{index}.png")
        return folder

    def kinect(self, seconds: float) -> Path:
        """Write depth and infrared as the Azure Kinect's recorder does."""
        path = self._folder / "kinect.mkv"
        with av.open(str(path), "w", options={"allow_raw_vfw": "1"}) as container:
            container.metadata["K4A_DEPTH_MODE"] = "NFOV_UNBINNED"
            tracks: list[Any] = [
                container.add_stream("rawvideo", rate=FPS, width=640, height=576) for _ in range(2)
            ]
            for track, title in zip(tracks, ("DEPTH", "IR"), strict=True):
                track.pix_fmt, track.metadata["title"] = "gray16be", title
            for index, frame in _repeated(self._frames, seconds):
                for track, pixels in zip(tracks, (frame.depth_mm, frame.infrared), strict=True):
                    packet = av.Packet(np.asarray(pixels, ">u2").tobytes())
                    packet.stream, packet.time_base = track, Fraction(1, FPS)
                    packet.pts = packet.dts = index
                    container.mux(packet)
        return path

    def phone_video(self, seconds: float) -> Path:
        """Write the infrared as a phone's H.264."""
        path, (width, height) = self._folder / "phone.mp4", PHONE_PX
        with av.open(str(path), "w") as container:
            options = {"preset": "veryfast", "crf": "20"}
            track = container.add_stream("libx264", FPS, options, width=width, height=height)
            pictures = (_as_video(np.asarray(frame.infrared)) for frame in self._frames)
            packets = [packet for each in (*pictures, None) for packet in track.encode(each)]
            for index, first in _repeated(packets, seconds):
                packet, loops = av.Packet(bytes(first)), index - index % len(packets)
                packet.stream, packet.time_base = track, first.time_base
                packet.pts, packet.dts = (int(each or 0) + loops for each in (first.pts, first.dts))
                packet.is_keyframe = first.is_keyframe
                container.mux(packet)
        return path


def volume_ml(seconds: float, rate_hz: float, seed: int = 0) -> Array:
    """Return a child's breathing, with a little noise."""
    times_s = np.arange(0, seconds, 1 / rate_hz)
    clean_ml = Waveform(Breathing(rate_bpm=RATE_BPM), seconds, seed).volume_ml(times_s)
    return clean_ml + np.random.default_rng(seed).normal(0, 1, len(times_s))


def write_spirometry(path: Path, seconds: float, seed: int = 0) -> Path:
    """Write that breathing as a table at 32 Hz."""
    values_ml = volume_ml(seconds, 32, seed)
    rows = np.c_[np.arange(len(values_ml)) / 32, values_ml]
    np.savetxt(path, rows, "%.5f", ",", header="time_s,volume_ml", comments="")
    return path


def write_sleep_study(path: Path, seconds: float) -> Path:
    """Write that breathing as the first of many channels of an EDF file."""
    values = np.repeat(volume_ml(seconds, EDF_HZ / 4), 4)
    labels = ["Resp", *(f"EEG {number}" for number in range(1, EDF_CHANNELS))]
    Edf([EdfSignal(values, EDF_HZ, label=label) for label in labels]).write(path)
    return path


def _repeated(items: list[Item], seconds: float) -> Iterator[tuple[int, Item]]:
    return zip(range(round(seconds * FPS)), cycle(items))


def _as_video(infrared: Array) -> av.VideoFrame:
    grey = (255 * np.sqrt(infrared / 4000).clip(0, 1)).astype(np.uint8)
    return av.VideoFrame.from_ndarray(np.asarray(cv2.resize(grey, PHONE_PX), np.uint8), "gray")
