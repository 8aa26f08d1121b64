"""The patient, the alarm limits, and where they are kept."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import isnan, nan
from urllib.parse import urlsplit

from respicam_alarm.limits import Limits, limits_for
from respicam_core.age import age_in_days
from respicam_core.errors import InputError
from respicam_core.physiology import RATE_PRESETS
from respicam_core.settings import Settings, setting


@dataclass(frozen=True)
class AlarmSettings(Settings):
    """The parameters of the alarm node."""

    age: str = setting("", "The patient's age, like 10d, 6w, 9m or 5y. It chooses the limits.")
    weight_kg: float = setting(nan, "The patient's weight.", unit="kg", low=0.2, high=400)
    subject: str = setting("", "A study code for the patient, never a name.")
    apnoea_s: float = setting(
        nan,
        "Time without breathing effort that is apnoea. Unset: by age.",
        unit="s",
        low=5,
        high=60,
    )
    rate_preset: str = setting(
        "centiles",
        "Rate limits by age: the centiles of Fleming 2011, or the four bands of Al-Naji 2017.",
        choices=tuple(RATE_PRESETS),
    )
    rate_low_bpm: float = setting(
        nan, "A lower rate alarms. Unset: by age.", unit="/min", low=2, high=100
    )
    rate_high_bpm: float = setting(
        nan, "A higher rate alarms. Unset: by age.", unit="/min", low=5, high=150
    )
    tidal_volume_low_ml_kg: float = setting(
        3.0,
        "A smaller tidal volume alarms, if the weight is known. 0 switches this limit off.",
        unit="mL/kg",
        low=0,
        high=15,
    )
    tidal_volume_low_percent: float = setting(
        50.0,
        "A smaller share of the patient's usual tidal volume alarms. 0 switches this limit off.",
        unit="%",
        low=0,
        high=90,
    )
    asynchrony_deg: float = setting(
        115.0,
        "A larger lasting phase angle between thorax and abdomen alarms.",
        unit="°",
        low=30,
        high=180,
    )
    on_demand: bool = setting(
        False, "Measure only for the action spot_check, and raise no alarm.", read_only=True
    )
    state_folder: str = setting(
        "",
        "Folder for the alarm log and for what a respawned node takes back. Empty: no files.",
        read_only=True,
    )
    run_id: str = setting(
        "",
        "Set anew by each launch, so that a respawn is told from a new launch.",
        read_only=True,
    )
    check_last_launch: bool = setting(
        True,
        "Keep or report the patient, limits and alarms of the launch before. Off for a demo.",
        read_only=True,
    )
    webhook: str = setting(
        "",
        "An http or https address to which each event is posted, as its JSON line of the log.",
        read_only=True,
    )
    speaker: bool = setting(
        False, "Always sound the alarms on this computer's own speaker.", read_only=True
    )
    fallback_speaker: bool = setting(
        False,
        "Sound the alarms on this computer's own speaker whenever nothing else is listening.",
        read_only=True,
    )
    speaker_device: str = setting(
        "",
        "The ALSA device to try first, like plughw:CARD=PCH,DEV=0. `aplay -L` lists them.",
        read_only=True,
    )
    first_stamp_s: float = setting(
        nan,
        "In a replay, the recording's first stamp, to date events by. Unset: the node's clock.",
        unit="s",
        read_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.webhook and not _is_web_address(self.webhook):
            raise InputError(
                "The webhook must be an address like https://host/path, with no user name, "
                "and with any spaces or accents percent-encoded."
            )
        _, low_bpm, high_bpm = self.limits
        if low_bpm >= high_bpm:
            raise InputError(
                f"The low rate limit ({low_bpm:g}/min) must be under the high one "
                f"({high_bpm:g}/min). Change rate_low_bpm and rate_high_bpm together."
            )

    @cached_property
    def limits(self) -> Limits:
        """Those that are set, and the age's own for the rest."""
        by_age = limits_for(age_in_days(self.age), self.rate_preset)
        chosen = {name: getattr(self, name) for name in Limits._fields}
        return by_age._replace(
            **{name: value for name, value in chosen.items() if not isnan(value)}
        )

    def adjustable(self) -> dict[str, float | str]:
        """The values that may change at run time."""
        declarations = self.declarations().items()
        return {name: getattr(self, name) for name, each in declarations if not each.read_only}


def differing(one: AlarmSettings, other: AlarmSettings) -> set[str]:
    """Return the names of the adjustable values that differ."""
    # Compared as text, since NaN is unequal to itself.
    return {n for n, value in one.adjustable().items() if repr(value) != repr(getattr(other, n))}


def changes_text(before: AlarmSettings, after: AlarmSettings) -> str:
    """Return in words which adjustable values differ, or an empty text."""
    return "; ".join(
        f"{name}: {_shown(getattr(before, name))} to {_shown(getattr(after, name))}"
        for name in sorted(differing(before, after))
    )


def _shown(value: float | str) -> str:
    return "unset" if str(value) in ("", "nan") else str(value)


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        named = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return named and "@" not in parts.netloc and all("!" <= each <= "~" for each in url)
