"""Options by name, from the command line, a Python call or a sheet's row, made into a job."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from respicam_core.errors import InputError
from respicam_core.graph.options import PatientOptions
from respicam_core.graph.parameters import Parameters, read_assignments
from respicam_core.settings import Declaration, Settings, setting
from respicam_io.settings import ReadSettings
from respicam_study.results.exclusions import ExclusionOptions

Options = dict[str, Any]  # by setting name; under "set", a list of texts like alarm.apnoea_s=15
SettingsT = TypeVar("SettingsT", bound=Settings)
FILE_OPTIONS = (
    "calibration",
    "params_file",
    "camera_info",
    "exclude",
    "corrections",
    "periods",
    "episodes",
)


@dataclass(frozen=True)
class Extras(Settings):
    """What to write beyond the usual results, and how to date it."""

    edf: bool = setting(False, "Write recording.edf: the waveforms and events as EDF+")
    fhir: bool = setting(False, "Write observations.fhir.json: FHIR Observations")
    clouds: bool = setting(False, "Write clouds/: a red and blue PLY cloud for each breath")
    meshes: bool = setting(False, "Write meshes/: the closed torso as PLY, at each breath's end")
    scene: bool = setting(False, "Write scene/: a bag of clouds and results for RViz or Foxglove")
    magnify: bool = setting(False, "Write magnified.mp4: the torso with its motion magnified")
    infrared_picture: bool = setting(False, "Show infrared in the report; it can show a face")
    periods: str = setting(
        "", "A table of periods (start_s, end_s, label) to compare; by default those between marks"
    )
    start_time: str = setting(
        "", "When the input begins, like 2025-03-01T21:30+01:00; by default as the input tells"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.start()

    def start(self) -> datetime | None:
        """Return the start that was given, if any."""
        try:
            start = datetime.fromisoformat(self.start_time) if self.start_time else None
            if start and not 1900 < start.year < 9999:
                raise ValueError
        except ValueError:
            raise InputError(
                f"Cannot read the start time {self.start_time!r}. "
                "Write it like 2025-03-01T21:30+01:00."
            ) from None
        return start


@dataclass(frozen=True)
class Job:
    """One recording, where its results go, and all that decides them."""

    input: Path
    out: Path
    reading: ReadSettings = field(default_factory=ReadSettings)
    parameters: Parameters = field(default_factory=dict)
    extras: Extras = field(default_factory=Extras)
    excluding: ExclusionOptions = field(default_factory=ExclusionOptions)
    stages: str = ""  # the user's own, as --stage names them
    default_subject: str = ""  # where neither the user nor the recording gives one
    is_in_study: bool = False  # whose folder holds the script that its reports share

    @property
    def input_files(self) -> list[Path]:
        """The recording, and the other files that its results depend on."""
        calibration = self.parameters.get("volume_estimator", {}).get("calibration", "")
        excluding = self.excluding.exclude, self.excluding.corrections
        others = (calibration, self.reading.camera_info, self.extras.periods, *excluding)
        return [path.expanduser() for path in (self.input, *map(Path, filter(None, others)))]


GROUPS: dict[str, type[Settings]] = {
    "patient": PatientOptions,
    "reading": ReadSettings,
    "leaving out": ExclusionOptions,
    "further results": Extras,
}


def job_for(source: Path, out: Path, options: Options) -> Job:
    """Return the job that these options describe, or refuse a bad value."""
    patient = settings_from(options, PatientOptions)
    return Job(
        input=source,
        out=out,
        reading=settings_from(options, ReadSettings),
        parameters=patient.parameters(read_assignments(options.get("set", ()))),
        extras=settings_from(options, Extras),
        excluding=settings_from(options, ExclusionOptions),
        stages=patient.stage,
    )


def settings_from(options: Mapping[str, Any], kind: type[SettingsT]) -> SettingsT:
    """Return one group's settings, changed by those of the options that belong to it."""
    return kind().changed({name: options[name] for name in options.keys() & kind.declarations()})


def declared_options(groups: Collection[type[Settings]]) -> dict[str, tuple[str, Declaration]]:
    """Return each setting's name and declaration, under its own name and under its flag's."""
    return {
        key: (name, kind.declarations()[name])
        for kind in groups
        for name, flag in kind.option_names().items()
        for key in (flag, name)
    }


def no_such(what: str, name: str, known: Collection[str]) -> InputError:
    """Return the refusal of an unknown name, with the nearest known ones."""
    nearest = difflib.get_close_matches(name, known, n=2) or sorted(known)
    return InputError(f"There is no {what} {name!r}. Try: {', '.join(nearest)}.")
