"""`respicam calibrate`: fits a patient's volumes to a spirometer or ventilator."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from respicam_cli.agreement_options import add_pair_options, measure_pair, refuse_to_replace
from respicam_core.errors import InputError
from respicam_core.records import Scale
from respicam_study.agreement.calibrating import calibrate
from respicam_study.agreement.pairing import Pairing
from respicam_volume.calibration.file import write_calibration
from respicam_volume.calibration.fit import Candidate
from respicam_volume.calibration.model import Calibration


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, metavar="RECORDING", help="a bag or a Kinect .mkv")
    parser.add_argument(
        "reference", type=Path, metavar="REFERENCE", help="a table of volume or flow, on any clock"
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="for --calibration to read"
    )
    add_pair_options(parser, skip=("calibration",))


def run(arguments: Namespace) -> int:
    out: Path = arguments.out
    refuse_to_replace(out, (arguments.recording, arguments.reference))
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give --out a file, such as calibration.json.")
    arguments.assignments.append("volume_estimator.calibration=")  # not one from a parameter file
    pairing = measure_pair(arguments.recording, arguments.reference, arguments)
    if pairing.camera.scale != Scale.GEOMETRIC or not pairing.camera.method:
        raise InputError(f"{arguments.recording} holds no depth images. Give the depth recording.")
    if not pairing.reference.has_volumes:
        raise InputError(f"{arguments.reference} names no unit. Say it with --kind and --unit.")
    calibration, candidates = calibrate(pairing)
    out.parent.mkdir(parents=True, exist_ok=True)
    write_calibration(calibration, out)
    print(*_account(pairing, calibration, candidates), f"{'Calibration':16}{out}", sep="\n")
    return 0


def _account(pairing: Pairing, calibration: Calibration, tried: list[Candidate]) -> list[str]:
    clock, model = pairing.clock, calibration.model
    chosen = next(each.name for each in tried if each.model is model)
    facts = {
        "Clock offset": f"{clock.offset_s:.3f} s, drift {1e6 * clock.drift:.0f} ppm",
        "Breaths": f"{calibration.breaths} used, {pairing.missed} missed, {pairing.false} false",
        "Tried": ", ".join(f"{each.name} {each.error_percent:.1f}%" for each in tried),
        "Model": f"{chosen}: thorax {model.thorax_gain:.3f}, abdomen {model.abdomen_gain:.3f}",
        "Held-out error": f"{calibration.held_out_error_percent:.1f}% of tidal volume",
    }
    warnings = [f"Warning: {warning}" for warning in pairing.warnings]
    return [*warnings, *(f"{title:16}{fact}" for title, fact in facts.items())]
