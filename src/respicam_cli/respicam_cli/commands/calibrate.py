"""`respicam calibrate`: fits a patient's volumes to a spirometer or ventilator."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from respicam_cli.agreement_options import add_pair_options
from respicam_core.text import printable
from respicam_study.agreement.calibrating import calibrate_to_file
from respicam_study.agreement.pairing import Pairing
from respicam_volume.calibration.fit import FittedModel
from respicam_volume.calibration.model import Calibration


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("recording", type=Path, metavar="RECORDING", help="a bag or a Kinect .mkv")
    parser.add_argument(
        "reference", type=Path, metavar="REFERENCE", help="a table of volume or flow, on any clock"
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="for --calibration to read"
    )
    add_pair_options(parser, skip=("calibration",))


def run(arguments: Namespace) -> int:
    """Write the calibration, and print how it came about."""
    options, out = vars(arguments) | {"set": arguments.assignments}, arguments.out
    outcome = calibrate_to_file(arguments.recording, arguments.reference, out, options)
    print(*map(printable, [*_account(*outcome), f"{'Calibration':16}{out}"]), sep="\n")
    return 0


def _account(pairing: Pairing, calibration: Calibration, tried: list[FittedModel]) -> list[str]:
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
