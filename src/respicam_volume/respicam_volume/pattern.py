"""The pattern in which a patient's breath moves their surface: a map for each compartment."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from respicam_core.arrays import Array
from respicam_volume.grid import BodyGrid

MEMORY_S = 30.0  # of breathing; a pause does not count
CALM_S = 6.0  # of breathing with nothing else astir, to keep through a stirring
LEVEL_S = 1.5  # over which the present size of the motion is taken
PRIOR_MM = 0.03  # until the surface moves more than this, its cells count as moving alike
NEIGHBOUR_CELLS = 4.0  # wider than the blotches of a stereo camera's noise
OUTLINE_RISE = 1.0  # times its compartment's: no skin moves so much unlike the skin beside it
ALIKE = 1.6  # the most that two confident breaths in a row differ in size or length, as a ratio
MOST_LIFT = 2.0  # of the trunk's own rise, as under a duvet; more is someone else's doing
FAINTEST_MM = 0.15  # as a standard deviation; a premature baby's chest moves further
FAINT_RUN = 4  # like cycles in a row, before fainter ones teach
PAUSE_SHARE = 0.4  # of the usual breath; what is smaller teaches nothing


@dataclass
class _Cycle:
    """Sums over time, from one rise through the mean to the next."""

    by_cell: Array  # while a cell was trusted: its rise times its compartment's, and that squared
    joint: Array  # products of the compartments' rises
    rigid: Array  # the step of the trunk's rise, times that of each rigid amplitude and its own
    seconds: float = 0.0
    is_spoilt: bool = False
    is_stirred: bool = False

    @property
    def size_mm(self) -> float:
        return float(np.sqrt(self.joint.trace() / 4 / self.seconds))

    @property
    def lift(self) -> Array:
        """The rigid motion that came with each millimetre of the trunk's rise."""
        return self.rigid[:-1] / (self.rigid[-1] + 1e-12)


class BreathPattern:
    """Learns how far each cell rises for each millimetre of its compartment's mean rise.

    Only a cycle that is like the one before it teaches, so a jolt or a turn does not.
    """

    def __init__(self, grid: BodyGrid, rigid_maps: Array) -> None:
        self._grid, self._rigid_maps = grid, rigid_maps
        self._members = (grid.compartments == np.arange(4)[:, None]).astype(np.float32)
        self._guess = grid.trunk.astype(np.float32)
        self.cells_in_patch = float(self._guess.sum()) / 40  # a breath's shape errs by patches
        self._known, self._cycle = self._no_cycle(), self._no_cycle()
        self._last: _Cycle | None = None
        self.is_stirred = False  # something else moves on the trunk, or next to it
        self._sizes_mm: deque[float] = deque(maxlen=15)
        self._is_up, self._leader, self._level_mm2 = True, 0, 0.0
        self._alike = 0  # cycles in a row that were like the one before
        self._recent_mm: deque[Array] = deque(maxlen=12)
        self.conclude(np.ones_like(grid.counted))

    @property
    def is_known(self) -> bool:
        """Whether any breath has taught it."""
        return bool(self._sizes_mm)

    @property
    def covariance_mm2(self) -> Array:
        """The covariance of the compartments' rises, in usual breathing or else as last seen."""
        cycle = self._known if self.is_known else self._last or self._cycle
        return cycle.joint / (cycle.seconds + 1e-9) + PRIOR_MM**2

    @property
    def swings_mm(self) -> Array:
        """Each compartment's standard deviation in that same motion."""
        return np.sqrt(self.covariance_mm2.diagonal()).astype(np.float32)

    @property
    def motion_mm(self) -> Array:
        """How far each cell swings with its compartment, as a standard deviation."""
        maps = self.maps
        if not self.is_known:
            maps = self._maps_from(self._cycle.by_cell + (self._last or self._known).by_cell)[0]
        return self.swings_mm @ maps

    def learn(
        self, rise_mm: Array, trust: Array, parts_mm: Array, rigid_mm: Array, step_s: float
    ) -> bool:
        """Take the cells' rise and the fit's amplitudes. Return whether a breath has taught it."""
        cycle, own_mm = self._cycle, parts_mm @ self._members
        cycle.by_cell += np.array([rise_mm, own_mm]) * (own_mm * trust * np.float32(step_s))
        cycle.joint += step_s * parts_mm[:, None] * parts_mm
        # Over a short part of a cycle, since a sway is slower than a breath, and noise is faster.
        self._recent_mm.append(np.append(rigid_mm, parts_mm.sum() / 4))
        back = 3 + int(self._last.seconds / step_s / 12) if self._last else 3
        if back < len(recent_mm := self._recent_mm):
            # The step is weighed by the frames around it, which do not share its noise.
            around_mm = recent_mm[-1][-1] - recent_mm[-back - 1][-1]
            cycle.rigid += (recent_mm[-2] - recent_mm[-back]) * around_mm
        cycle.seconds += step_s
        cycle.is_stirred |= self.is_stirred
        # Thorax and abdomen may cancel in their sum, so cycles are those of whichever moves more.
        halves_mm = parts_mm[::2] + parts_mm[1::2]
        was_up, level_mm = self._is_up, halves_mm[self._leader]
        # A jolt in this cycle must not put its end out of the breaths' reach.
        self._level_mm2 += min(step_s / LEVEL_S, 1) * (
            float(parts_mm @ parts_mm) / 4 - self._level_mm2
        )
        if abs(level_mm) > min(cycle.size_mm, np.sqrt(self._level_mm2)):
            self._is_up = level_mm > 0
        return self._is_up and not was_up and self._end_cycle()

    def skip(self) -> None:
        """Learn nothing from the cycle under way."""
        self._cycle.is_spoilt = True

    def inherit(self, earlier: BreathPattern, sources: Array) -> None:
        """Take what another grid's pattern knows. `sources` has each cell's place there, or -1."""
        shared, own = np.where(sources >= 0, earlier._known.by_cell[:, sources], 0)
        # A cell may have changed its compartment, whose amplitude is another.
        sizes_mm = earlier.swings_mm
        ratios = sizes_mm @ self._members / sizes_mm[earlier._grid.compartments[sources]]
        self._known = replace(earlier._known, by_cell=np.array([shared * ratios, own * ratios**2]))
        self._sizes_mm = earlier._sizes_mm

    def conclude(self, followed: Array) -> None:
        """Put what was learnt to use, for the cells that have shown at some time."""
        self._followed = self._members * followed
        self.maps, self.smooth_maps = self._maps_from(self._known.by_cell)

    def _maps_from(self, sums: Array) -> tuple[Array, Array]:
        """Return maps and smooth copies. A cell that was seldom trusted moves like those near."""
        prior = np.float32(PRIOR_MM**2)
        shared, own = (self._grid.blurred(each, NEIGHBOUR_CELLS) for each in sums)
        nearby = (shared + prior * self._guess) / (own + prior)
        lacking = prior + (own / 8 - sums[1]).clip(0)
        rises = (sums[0] + lacking * nearby) / (sums[1] + lacking)
        # A cell on an outline flips between two surfaces in time with the breath, so it fits badly.
        usual, best = self._grid.median(rises), (self._members * sums[1]).max(axis=1)
        flips = (np.abs(rises - usual) > OUTLINE_RISE) & (sums[1] < best @ self._members / 2)
        rises = np.where(flips, usual, rises)
        most = 2 * np.abs(self._grid.blurred(rises, NEIGHBOUR_CELLS / 3))  # where the map ends
        return self._followed * rises, self._followed * nearby.clip(-most, most)

    def _end_cycle(self) -> bool:
        cycle, last, self._last, self._cycle = (
            self._cycle,
            self._last,
            self._cycle,
            self._no_cycle(),
        )
        powers = cycle.joint.diagonal()
        self._leader = int(powers[2:].sum() > powers[:2].sum())
        # What stirs may leave a rhythm too, so its cycles serve only until there are others.
        is_better = self._known.is_stirred and not cycle.is_stirred
        is_worse = cycle.is_stirred and not self._known.is_stirred and self._known.seconds > CALM_S
        is_small = cycle.size_mm < PAUSE_SHARE * median_low(self._sizes_mm or [0])
        ratios = (cycle.size_mm / last.size_mm, cycle.seconds / last.seconds) if last else (0.0,)
        self._alike = (self._alike + 1) * all(1 / ALIKE < each < ALIKE for each in ratios)
        # In a pause, noise makes two like cycles now and then.
        is_sure = self._alike > (FAINT_RUN if cycle.size_mm < FAINTEST_MM else is_small)
        if not is_sure or cycle.is_spoilt or is_worse or (is_small and not is_better):
            return False
        # A breath may lift the whole body.
        if np.linalg.norm(cycle.lift) < MOST_LIFT:
            cycle.by_cell[0] += cycle.by_cell[1] * (cycle.lift @ self._rigid_maps)
        if is_small:
            self._known, self._sizes_mm = self._no_cycle(), deque(maxlen=15)
        kept, known = max(1 - cycle.seconds / MEMORY_S, 0.5), self._known
        known.is_stirred = cycle.is_stirred
        # A cell keeps its map for as long as it is hidden.
        shown = cycle.by_cell[1] / (cycle.joint.diagonal() @ self._members + 1e-12)
        known.by_cell = (1 - (1 - kept) * shown.astype(np.float32)) * known.by_cell + cycle.by_cell
        known.joint = kept * known.joint + cycle.joint
        known.seconds = kept * known.seconds + cycle.seconds
        self._sizes_mm.append(cycle.size_mm)
        return True

    def _no_cycle(self) -> _Cycle:
        by_cell = np.zeros((2, len(self._guess)), np.float32)
        return _Cycle(by_cell, np.zeros((4, 4)), np.zeros(len(self._rigid_maps) + 1))
