"""The answer to "is the patient breathing?", from the channels' readings."""

from __future__ import annotations

import math

from respicam_core.records import Activity, FusedVitals, State
from respicam_parameters.channel import Reading

TRUSTED = 0.5  # the evidence from which a channel counts against another
STILL_TRUSTED = 0.45  # an image channel that was trusted stays so down to this
POOR = 0.25  # below this, depth may lose the breathing
CONVINCING = 0.7  # the image needs this to overrule a poor depth channel's pause
RATES_AGREE = 0.15  # of the higher rate
PAUSES_AGREE_S = 5.0


class Verdict:
    """Weighs the two channels. Depth knows whose motion it sees, so it usually decides."""

    def __init__(self) -> None:
        self._activity, self._since_s = Activity.UNSEEN, math.nan
        self._least_evidence = TRUSTED
        self._proven_s = -math.inf  # both channels, or a trusted depth, last saw breathing

    def weigh(
        self, stamp_s: float, frame_id: str, state: State, depth: Reading, image: Reading | None
    ) -> tuple[FusedVitals, Reading]:
        """Return the verdict, and the reading behind it. `state` tells why there may be none."""
        heard = image or Reading(Activity.UNSEEN)
        if image and not (image.still_s >= 0 and image.evidence >= self._least_evidence):
            image = None
        self._least_evidence = STILL_TRUSTED if image else TRUSTED
        agreed = image is not None and image.activity is Activity.BREATHING
        if depth.activity is Activity.BREATHING and (agreed or depth.evidence >= TRUSTED):
            self._proven_s = stamp_s
        source, reading, disagree = "depth", depth, False
        if image and depth.still_s >= 0:
            pauses_differ = abs(depth.still_s - image.still_s) > PAUSES_AGREE_S
            rates_bpm = depth.rate_bpm, image.rate_bpm
            disagree = pauses_differ or abs(rates_bpm[0] - rates_bpm[1]) > RATES_AGREE * max(
                rates_bpm
            )
            source, reading = self._either(depth, image, stamp_s) if disagree else ("both", depth)
        elif image and depth.activity is not Activity.MOVEMENT:
            source, reading = "image", image
        if reading.still_s >= 0:
            state = State.MEASURING
        elif state is State.MEASURING:
            state = State.MOVING if reading.activity is Activity.MOVEMENT else State.SEARCHING
        activity = Activity.MOVEMENT if state is State.MOVING else reading.activity
        if activity is not self._activity or not self._since_s <= stamp_s:
            self._activity = activity
            self._since_s = stamp_s - reading.held_s
        fused = FusedVitals(
            stamp_s=stamp_s,
            frame_id=frame_id,
            state=state,
            quality=reading.evidence,
            source=source if state is State.MEASURING else "",
            rate_bpm=reading.rate_bpm,
            still_s=reading.still_s,
            channels_disagree=disagree,
            activity=activity,
            since_s=self._since_s,
            depth_activity=depth.activity,
            depth_evidence=depth.evidence,
            image_activity=heard.activity,
            image_evidence=heard.evidence,
            usual_period_s=reading.usual[0],
            usual_tidal_volume_ml=reading.usual[1],
        )
        return fused, reading

    def _either(self, depth: Reading, image: Reading, stamp_s: float) -> tuple[str, Reading]:
        """Return which of two channels that disagree is believed. Noise must not mask an apnoea."""
        if depth.evidence < POOR and image.evidence >= CONVINCING:
            return "image", image
        # An image that was still through a sound breath is blind, and its pause is none.
        sees = image.still_s < stamp_s - self._proven_s + PAUSES_AGREE_S
        if sees and image.still_s > depth.still_s + PAUSES_AGREE_S:
            if depth.activity is Activity.BREATHING:
                return "depth", depth._replace(activity=Activity.DOUBT)
            return "image", image
        return "depth", depth
