"""Random stories. A seed decides the scene, what happens in it, and when breathing stops."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from respicam_core.age import age_in_days
from respicam_core.physiology import apnoea_s
from respicam_phantom.breathing import Pause
from respicam_phantom.growth import typical
from respicam_phantom.stories.story import LIFTING_S, LIFTINGS, Event, Kind, Scatter, Story
from respicam_phantom.ward.company import LONGEST_HELD_MM, on_parent, with_neighbour
from respicam_phantom.ward.scene import WardScene
from respicam_phantom.ward.variety import posture_of, random_figure, random_scene

SHORTEST_S = 60.0
APNOEA_SHARE, SECOND_EVENT_SHARE, SCATTER_SHARE = 0.85, 0.3, 0.5
FROM_THE_START_SHARE = 0.25  # of the events that can be there before the camera is
PAST_LIMIT_S = 8.0, 22.0  # by how much an apnoea outlasts the alarm's limit
# The ranges of each rhythm's rate, a minute, and of its size in mm.
RHYTHMS = {
    Kind.HAND_RESTS: ((10, 50), (0.3, 4)),
    Kind.HAND_PATS: ((40, 130), (1, 6)),
    Kind.HAND_STROKES: ((12, 45), (15, 70)),
    Kind.MOBILE: ((8, 50), (60, 170)),
    Kind.TOY_SWINGS: ((25, 60), (10, 90)),
    Kind.HOSE: ((12, 60), (2, 25)),
    Kind.JERKS: ((40, 180), (0.5, 5)),
}
_COMPANY = (Kind.NEIGHBOUR, Kind.ON_PARENT)
_NOT_UPRIGHT = (*_COMPANY, Kind.MOBILE, Kind.TOY_SWINGS, Kind.COVER, Kind.TURN)
_TURNS_TO = {"side": ["back", "back", "front"], "back": ["side"], "front": ["side"]}
_SCENES_APART = 10**9  # a story draws further scenes from seeds that are nobody else's


def random_story(seed: int) -> Story:
    """Return one or two events round a random patient, most often with an apnoea."""
    random = np.random.default_rng([seed, 40])
    kinds = [Kind(random.choice([*Kind, *_COMPANY]))]
    if random.random() < SECOND_EVENT_SHARE:
        kinds.append(Kind(random.choice([*RHYTHMS, Kind.COVER, Kind.TURN])))
    scene = _staged(seed, kinds, random)
    events, now, start_s = [], scene, random.uniform(20, 32)
    if scene.companion:
        kind = Kind.ON_PARENT if Kind.ON_PARENT in kinds else Kind.NEIGHBOUR
        rate_bpm = typical(f"{scene.companion.years:.2f}y").rate_bpm * random.uniform(0.7, 1.3)
        events.append(Event(kind, -np.inf, np.inf, rate_bpm))
    main = Event(kinds[0], start_s, start_s + 10)  # stands in where there is only company
    for kind in kinds:
        if kind not in _COMPANY and _suits(now, kind):
            events.append(main := _event(kind, now, start_s, random))
            now, start_s = main.afterwards or now, main.end_s + random.uniform(3, 15)
    pauses: tuple[Pause, ...] = ()
    if random.random() < APNOEA_SHARE:
        pauses = (_apnoea(main, events, [scene.age, now.age], random),)
    ends_s = [main.end_s + 10, *(each.start_s + each.seconds for each in pauses)]
    seconds = round(max(SHORTEST_S, max(ends_s) + random.uniform(10, 18)))

    def timed(each: WardScene) -> WardScene:
        breathing = replace(each.breathing, pauses=pauses)
        fps = 10.0 if max(scene.breathing.rate_bpm, now.breathing.rate_bpm) > 35 else 8.0
        return replace(each, breathing=breathing, seconds=seconds, fps=fps)

    for index, event in enumerate(events):
        start_s = -10.0 if event.start_s < 0 else event.start_s
        afterwards = event.afterwards and timed(event.afterwards)
        end_s = min(event.end_s, seconds + 10.0)
        events[index] = replace(event, start_s=start_s, end_s=end_s, afterwards=afterwards)
    scatter = Scatter(*np.exp(random.uniform(np.log((0.002, 0.03)), np.log((0.04, 0.3)))))
    is_scattered = not scene.camera.stereo and random.random() < SCATTER_SHARE
    return Story(timed(scene), tuple(events), scatter if is_scattered else None)


def _suits(scene: WardScene, kind: Kind) -> bool:
    if scene.patient.upright:
        return kind not in _NOT_UPRIGHT
    if kind is Kind.ON_PARENT:
        return scene.patient.stature_mm < LONGEST_HELD_MM
    return kind is not Kind.SWAY and (kind is not Kind.TURN or not scene.furniture.backrest_deg)


def _staged(seed: int, kinds: list[Kind], random: Generator) -> WardScene:
    """Return the first random scene that suits the main event, made ready for it."""
    scene = random_scene(seed)
    while not _suits(scene, kinds[0]):
        scene = random_scene(_SCENES_APART + int(random.integers(_SCENES_APART)))
    scene = replace(scene, seed=seed)
    if kinds[0] in LIFTINGS:  # no cover or tube may stay behind in mid-air
        bare = replace(scene.furniture, cover=None, tubes=0)
        if kinds[0] is Kind.EXCHANGED:  # nor may bedding that fits one patient bury the next
            bare = replace(bare, nest=False, sinking=bare.sinking / 4)
        return replace(scene, furniture=bare)
    if kinds[0] in _COMPANY:
        return (with_neighbour if kinds[0] is Kind.NEIGHBOUR else on_parent)(scene, random)
    return scene


def _event(kind: Kind, scene: WardScene, start_s: float, random: Generator) -> Event:
    if kind is Kind.TURN:
        return Event(kind, start_s, start_s + random.uniform(2, 5), 0, 0, _turned(scene, random))
    if kind is Kind.COVER:
        drawn = random.uniform(0.4, 1.0) if scene.furniture.cover is None else None
        covered = replace(scene, furniture=replace(scene.furniture, cover=drawn))
        return Event(kind, start_s, start_s + random.uniform(2, 4), afterwards=covered)
    if kind in LIFTINGS:
        end_s = start_s + 2 * LIFTING_S + random.uniform(2, 25)
        afterwards = _successor(scene, random) if kind is Kind.EXCHANGED else scene
        return Event(kind, start_s, end_s, afterwards=afterwards)
    end_s = start_s + random.uniform(15, 55)
    if start_s < 35 and kind is not Kind.JERKS and random.random() < FROM_THE_START_SHARE:
        start_s = -np.inf
    if kind is Kind.SWAY:
        return Event(kind, start_s, end_s, size_mm=random.uniform(2, 12))
    rate_bpm, size_mm = (random.uniform(*each) for each in RHYTHMS[kind])
    return Event(kind, start_s, end_s, rate_bpm, size_mm)


def _turned(scene: WardScene, random: Generator) -> WardScene:
    patient, posture = scene.patient, str(random.choice(_TURNS_TO[posture_of(scene)]))
    new = random_figure(random, patient.years, patient.stature_mm, posture)
    pose = {name: getattr(new, name) for name in ("lying_deg", "head_turn_deg", "arms", "legs")}
    return replace(scene, patient=replace(patient, **pose))


def _successor(scene: WardScene, random: Generator) -> WardScene:
    """Return the scene with a clearly smaller or larger patient, who still fits the bed."""
    while True:
        other = random_scene(_SCENES_APART + int(random.integers(_SCENES_APART)))
        ratio = other.patient.stature_mm / scene.patient.stature_mm
        fits = 0.5 < ratio < 0.8 or 1.25 < ratio < max(scene.furniture.bed_size, 1.4)
        if fits and other.patient.upright == scene.patient.upright:
            return replace(scene, age=other.age, patient=other.patient, breathing=other.breathing)


def _apnoea(main: Event, events: list[Event], ages: list[str], random: Generator) -> Pause:
    """Return a pause that starts before, during or after the main event."""
    seconds = max(apnoea_s(age_in_days(age)) for age in ages) + random.uniform(*PAST_LIMIT_S)
    start_s = random.uniform(max(16, main.start_s - 12), main.end_s + 10)
    for event in events:
        if event.kind in LIFTINGS and event.start_s - seconds < start_s < event.end_s:
            if start_s < event.start_s - 6:  # it goes on until the patient is taken out
                return Pause(max(12, event.start_s - seconds), seconds)
            start_s = event.end_s + random.uniform(-2, 25)
    return Pause(start_s, seconds)
