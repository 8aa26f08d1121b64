"""The image decoders: right on good input; on any other, a refusal within a memory and time cap."""

import os
import random
import resource
import struct
import time
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from respicam_core.errors import InputError
from respicam_core.messages import images
from respicam_core.messages.definitions import build
from respicam_core.messages.header import header_message
from respicam_io import payloads
from respicam_io.recording import open_recording
from respicam_io.rvl import decode_rvl

HEADER = header_message(build, 1.0, "")
DECODERS = payloads.depth_mm_of, payloads.infrared_of, payloads.rgb_of
SPARE_BYTES = 600 * 2**20
MOST_CPU_S = 30


@pytest.fixture
def capped():
    """More memory is a MemoryError. The time is the processor's, so a busy machine cannot fail."""
    used = int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    limits, began_s = resource.getrlimit(resource.RLIMIT_AS), time.process_time()
    resource.setrlimit(resource.RLIMIT_AS, (used + SPARE_BYTES, limits[1]))
    yield
    resource.setrlimit(resource.RLIMIT_AS, limits)
    assert time.process_time() - began_s < MOST_CPU_S


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(min(len(data), chance.choice([40, 200, 10**9])) or 1)
        patch = chance.choice([chance.randbytes(1), b"\xff" * 4, bytes(4), b"\xff\xff\xff\x7f"])
        data[at : at + chance.choice([len(patch)] * 6 + [0, 10**9])] = patch
    return bytes(data)


def png_claiming(width, height):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    head = b"IHDR" + struct.pack(">IIBBBBB", width, height, 16, 0, 0, 0, 0)
    rows = b"IDAT" + zlib.compress(bytes(10**6))
    return b"\x89PNG\r\n\x1a\n" + chunk(head) + chunk(rows) + chunk(b"IEND")


@pytest.mark.parametrize("valid_share", [0, 0.02, 0.5, 1])
def test_rvl_gives_back_any_16_bit_picture(clip, valid_share):
    chance = np.random.default_rng(1)
    pixels = chance.integers(1, 2**16, (31, 17), np.uint16) * (
        chance.random((31, 17)) < valid_share
    )
    assert np.array_equal(decode_rvl(memoryview(clip.rvl_code(pixels))), pixels)


@pytest.mark.parametrize(
    ("codec", "payload", "reason"),
    [
        ("png", png_claiming(30_000, 30_000), "30000×30000"),
        ("png", png_claiming(4096, 4096), "damaged"),
        ("png", b"\xff\xd8\xff\xc0\0\x0b\x08\xff\xff\xff\xff\x01\x01\x11\0", "65535×65535"),
        ("png", b"II*\0" + bytes(99), "neither PNG nor JPEG"),
        ("rvl", struct.pack("<III", 2**31, 2**31, 0), "2147483648×"),
        ("rvl", struct.pack("<II", 4096, 4096) + bytes(10**5), "damaged"),  # runs of nothing
        ("rvl", struct.pack("<II", 4096, 4096) + b"\xff" * 10**5 + bytes(4), "damaged"),
        ("rvl", struct.pack("<IIII", 8, 8, 0xFFFFFFFF, 0xF7000000), "damaged"),  # one huge run
    ],
    ids=range(8),
)
def test_size_bombs_are_refused(clip, capped, codec, payload, reason):
    message = clip.compressed(HEADER, f"16UC1; compressedDepth {codec}", bytes(12) + payload)
    with pytest.raises(InputError, match=reason):
        payloads.depth_mm_of(message)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("maker", ["png", "rvl", "png_metres", "rvl_metres", "jpeg"])
def test_mutated_payloads_give_pixels_or_a_refusal(clip, capped, maker):
    chance, sound, refusals = random.Random(maker), getattr(clip, maker)(clip.frames[0], HEADER), 0
    decode = payloads.rgb_of if maker == "jpeg" else payloads.depth_mm_of
    for _ in range(400):
        try:
            pixels = decode(clip.compressed(HEADER, sound.format, mutated(sound.data, chance)))
            assert 0 <= pixels.min() <= pixels.max() <= 65535
        except InputError:
            refusals += 1
    assert refusals


def test_raw_images_with_any_fields_give_their_stated_size_or_a_refusal(clip, capped):
    chance, sound, read = random.Random(2), clip.depth(clip.frames[0], HEADER), 0
    numbers = [0, 1, 2, 3, 7, 12, 40, 96, 4096, 4097, 2**31, 2**32 - 1]
    encodings = ["16UC1", "mono16", "32FC1", "mono8", "8UC1", "rgb8", "bgra8", "yuv422", ""]
    for _ in range(4000):
        image = replace(
            sound,
            **{name: chance.choice(numbers) for name in ("width", "height", "step")},
            encoding=chance.choice(encodings),
            is_bigendian=chance.randrange(2),
            data=sound.data[chance.randrange(3) : chance.choice([0, 999, None])],
        )
        for decode in DECODERS:
            with suppress(InputError):
                assert decode(image).shape[:2] == (image.height, image.width)
                read += 1
    assert read > 50


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("mcap", None), ("mcap", "storage"), ("mcap", "message"), ("sqlite3", None), ("ros1", None)],
)
def test_mutated_bags_give_frames_or_a_refusal(clip, capped, storage, compression):
    clip.frames = [
        replace(f, depth_mm=f.depth_mm[:4, :4], camera=f.camera.window(0, 0, 4, 4))
        for f in clip.frames[:3]
    ]
    bag = clip.bag(storage=storage, compression=compression)
    path = bag if bag.is_file() else next(bag.glob("bag*"))
    chance, sound, refusals = random.Random(storage), path.read_bytes(), 0
    for _ in range(80):
        path.write_bytes(mutated(sound, chance))
        try:
            assert list(open_recording(path).records())
        except InputError:
            refusals += 1
    assert refusals


@pytest.mark.parametrize("big_endian", [False, True])
@pytest.mark.parametrize(
    ("encoding", "code", "channels"),
    [("16UC1", "u2", 1), ("mono16", "u2", 1), ("32FC1", "f4", 1), ("bgra8", "u1", 4)],
)
class TestPaddedRows:
    @pytest.fixture
    def padded(self, encoding, code, channels, big_endian):
        rows = np.arange(5 * 9 * channels).reshape(5, 9, channels).squeeze()
        rows = rows.astype("<>"[big_endian] + code)
        fields = {"height": 5, "width": 7, "step": rows[0].nbytes, "data": rows.tobytes()}
        return rows[:, :7], fields | {"encoding": encoding, "is_bigendian": int(big_endian)}

    def test_the_padding_is_dropped(self, padded):
        pixels, fields = padded
        image = build("sensor_msgs/msg/Image", header=HEADER, **fields)
        assert np.array_equal(images.pixels_of(image), pixels)

    def test_cv_bridge_agrees(self, padded):
        bridge = pytest.importorskip("cv_bridge").CvBridge()
        image = pytest.importorskip("sensor_msgs.msg").Image(**padded[1])
        assert np.array_equal(images.pixels_of(image), bridge.imgmsg_to_cv2(image))
        if image.encoding == "bgra8":
            assert np.array_equal(images.rgb_of(image), bridge.imgmsg_to_cv2(image, "rgb8"))
