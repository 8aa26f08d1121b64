"""The learned body model: which cells of a depth picture are whose trunk, head and limbs."""

from __future__ import annotations

import math
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.records import BodyPart
from respicam_roi.geometry.cells import Window
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import LabelledBody
from respicam_roi.search import body_input
from respicam_roi.search.body_input import COVERED, FRONT_AXIS, HEAD_AXIS, TO_TRUNK
from respicam_roi.search.onnx_session import open_session

SHIPPED_BODY_MODEL = Path(__file__).parents[1] / "body_weights" / "body.onnx"
INPUT_SIDE_PX = 128  # of a square as large as the picture that the network is shown
FAINTEST_CHANCE = 0.35  # a trunk's cells have more; weak bodies are kept for other votes to confirm
HEAD_CHANCE = 0.15  # low, since a head is blurred on suspicion
FEWEST_CELLS = 20
MOST_BODIES = 4
VOTE_REACH = 0.4  # of the root of a trunk's area
LONGEST_REACH = 2.0  # likewise, from its middle to its end
CLOSE_UP_TRUNKS = 4.0  # a close-up's side, over the root of the trunk's area
CLOSE_UP_WEIGHT = 0.7
_CURE = "Give a file from `respicam train --model body`, or leave the setting empty."


class BodyModel:
    """Finds people in a depth picture, at any roll and without infrared."""

    def __init__(self, path: Path) -> None:
        self._session = open_session(path, _CURE)
        version = self._session.get_modelmeta().custom_metadata_map.get(body_input.VERSION_KEY)
        if version is None:
            raise InputError(f"{path} is no body model. {_CURE}")
        if version != str(body_input.FORMAT_VERSION):
            raise InputError(f"{path} was made by a newer respicam. Update respicam to use it.")

    def bodies(self, scene: DepthScene) -> list[LabelledBody]:
        """Return everyone whose trunk may be in view, the largest first."""
        return _bodies_in(*self._best_maps(scene))

    def heads(self, scene: DepthScene) -> Array:
        """Return the cells that may show a head."""
        return self._best_maps(scene)[0][..., BodyPart.HEAD] > HEAD_CHANCE

    def _best_maps(self, scene: DepthScene) -> tuple[Array, ...]:
        """Return the chances and the vectors of the whole scene.

        One pass takes in the whole picture. A second looks closely at a trunk that was too small
        in it to be outlined well, or at the middle of a picture that showed nobody.
        """
        whole = self._maps(scene, scene.window)
        close_up = _close_up(scene.window, _bodies_in(*whole))
        if close_up is None:
            return whole
        rows, columns = np.ogrid[: scene.window.rows, : scene.window.columns]
        middle = close_up.to_picture(np.full(2, close_up.rows / 2))
        x, y = middle / scene.window.binning
        off_middle = np.maximum(abs(columns - x), abs(rows - y)) * 2 / close_up.rows
        trust = np.interp(off_middle, (0.75, 0.95), (CLOSE_UP_WEIGHT, 0)).astype(np.float32)
        near = self._maps(scene, close_up)
        return tuple(a + trust[..., None] * (b - a) for a, b in zip(whole, near, strict=True))

    def _maps(self, scene: DepthScene, window: Window) -> tuple[Array, Array]:
        """Return each scene cell's chance of being each BodyPart, and its vectors, in cells."""
        stride, grid = body_input.LARGEST_STRIDE, (window.columns, window.rows)
        zoom = INPUT_SIDE_PX / math.sqrt(math.prod(grid))
        size = [stride * int(np.clip(round(zoom * side / stride), 1, 20)) for side in grid]
        depth_mm = body_input.shrunk_mm(window.crop(scene.depth_mm), *size)
        planes = body_input.input_planes(depth_mm, scene.camera.fx / window.binning * zoom)
        logits, vectors = (each[0] for each in self._session.run(None, {"planes": planes[None]}))
        odds = np.exp(logits - logits.max(axis=0))
        vectors[TO_TRUNK] *= body_input.TO_TRUNK_UNIT_PX / zoom
        maps = [cv2.resize(cv2.merge(list(each)), grid) for each in (odds / odds.sum(0), vectors)]
        if window != scene.window:
            maps = [scene.window.resampled(each, window) for each in maps]
        return maps[0], maps[1]


def load_body_model(model: str) -> BodyModel | None:
    """Return the model that a setting names: a path, `off`, or empty for the shipped one."""
    if model == "off":
        return None
    return BodyModel(Path(model).expanduser()) if model else _shipped_model()


@cache  # two cameras share it
def _shipped_model() -> BodyModel:
    return BodyModel(SHIPPED_BODY_MODEL)


def _close_up(grid: Window, bodies: list[LabelledBody]) -> Window | None:
    """Return a square round the trunk nearest the middle if it is small; with none, the middle."""
    middle = np.array([grid.rows, grid.columns]) / 2
    side = min(middle)
    if sure := [np.argwhere(each.trunk) for each in bodies if each.confidence > 0.5]:
        trunk = min(sure, key=lambda cells: np.linalg.norm(cells.mean(axis=0) - middle))
        middle, side = trunk.mean(axis=0), max(CLOSE_UP_TRUNKS * math.sqrt(len(trunk)), side / 2)
    cells = round(side)
    if not body_input.LARGEST_STRIDE <= cells <= 0.75 * min(grid.rows, grid.columns):
        return None
    top, left = np.clip(middle - cells / 2, 0, (grid.rows - cells, grid.columns - cells))
    return Window(grid.binning * int(left), grid.binning * int(top), cells, cells, grid.binning)


def _bodies_in(chances: Array, vectors: Array) -> list[LabelledBody]:
    of_trunk = chances[..., BodyPart.THORAX] + chances[..., BodyPart.ABDOMEN]
    # Each cell points to the middle of the trunk that it belongs to.
    votes = np.moveaxis(np.indices(of_trunk.shape)[::-1], 0, -1) + vectors[..., TO_TRUNK]
    trunks = _trunks(of_trunk > FAINTEST_CHANCE, votes)
    if not trunks:
        return []
    middles = np.array([votes[trunk].mean(axis=0) for trunk in trunks])
    extremities = chances[..., BodyPart.HEAD] + chances[..., BodyPart.LIMB] > 0.5
    owners = np.full(of_trunk.shape, -1)
    owners[extremities] = np.square(votes[extremities, None] - middles).sum(-1).argmin(-1)
    is_thorax = chances[..., BodyPart.THORAX] > chances[..., BodyPart.ABDOMEN]
    return [
        LabelledBody(
            thorax=trunk & is_thorax,
            abdomen=trunk & ~is_thorax,
            extremities=(owners == number) & ~trunk,
            confidence=float(np.median(of_trunk[trunk])),
            head_axis=vectors[trunk, HEAD_AXIS].mean(axis=0),
            front_axis=vectors[trunk, FRONT_AXIS].mean(axis=0),
            covered_share=float(np.mean(vectors[trunk, COVERED] > 0)),
        )
        for number, trunk in enumerate(trunks)
    ]


def _trunks(mask: Array, votes: Array) -> list[Array]:
    """Return each trunk's cells: those that vote alike, even if an arm cuts them into pieces."""
    cells, trunks = np.flatnonzero(mask), []
    places = votes.reshape(-1, 2)[cells]
    pieces = cv2.connectedComponents(mask.view(np.uint8), connectivity=4)[1].take(cells)
    middles: list[Array] = []
    reaches: list[float] = []
    is_free = np.ones(len(cells), bool)
    for _ in range(2 * MOST_BODIES):
        if np.count_nonzero(is_free) < FEWEST_CELLS or len(middles) == MOST_BODIES:
            break
        middle = _densest(places[is_free], mask.shape)
        apart = np.linalg.norm(places - middle, axis=1)
        reach = math.sqrt(np.count_nonzero(is_free))
        for _ in range(3):  # a trunk's votes stray by a share of its own size
            reach = VOTE_REACH * math.sqrt(max(np.count_nonzero(is_free & (apart < reach)), 1))
        reach = max(reach, 2.0)
        # The cells between two trunks vote for places between their middles.
        is_apart = all(
            math.dist(middle, other) > 1.5 * far
            for other, far in zip(middles, reaches, strict=True)
        )
        if is_apart and np.count_nonzero(is_free & (apart < reach)) >= FEWEST_CELLS:
            middles.append(middle)
            reaches.append(reach)
        is_free &= apart > reach
    if not middles:
        return []
    owners = np.linalg.norm(places[:, None] - middles, axis=2).argmin(axis=1)
    for number in range(len(middles)):
        # A stray vote counts only where it joins the trunk.
        joined = np.isin(pieces, pieces[(owners == number) & ~is_free])
        own = cells[(owners == number) & joined]
        rows, columns = np.divmod(own, mask.shape[1])
        apart = np.hypot(rows - np.median(rows), columns - np.median(columns))
        trunks.append(np.zeros_like(mask))
        trunks[-1].put(own[apart < LONGEST_REACH * math.sqrt(len(own))], True)
    return sorted(trunks, key=np.count_nonzero, reverse=True)


def _densest(places: Array, shape: tuple[int, ...]) -> Array:
    """Return the place round which most votes lie. It may be beyond the picture."""
    x, y = np.rint(places + shape[::-1]).astype(int).clip(0, 3 * np.array(shape[::-1]) - 1).T
    counts = np.zeros((3 * shape[0], 3 * shape[1]), np.float32)
    np.add.at(counts, (y, x), 1)
    return places[cv2.GaussianBlur(counts, (0, 0), 2)[y, x].argmax()]
