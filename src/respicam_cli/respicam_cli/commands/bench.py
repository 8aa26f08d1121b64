"""`respicam bench`: measures every published figure."""

from __future__ import annotations

import sys
import time
from argparse import ArgumentParser, Namespace
from importlib import import_module

import respicam_bench as bench
from respicam_bench.figure import Figure
from respicam_core.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(bench.GROUPS))


def run(arguments: Namespace) -> int:
    """Prints a Markdown table for each group. Gives 1 if a target was missed."""
    if unknown := set(arguments.groups) - set(bench.GROUPS):
        raise InputError(f"There is no group {min(unknown)}. Use {', '.join(bench.GROUPS)}.")
    missed = 0
    for name in arguments.groups or bench.GROUPS:
        began_s = time.monotonic()
        group = import_module(f"{bench.__name__}.{name}")
        print(f"## {name}\n\n{(group.__doc__ or '').strip()}\n")
        print("| Figure | Value | Target | Data |\n|---|---|---|---|", flush=True)
        for figure in group.figures():
            print(_row(figure), flush=True)
            missed += figure.missed
        print(flush=True)
        print(f"{name} took {time.monotonic() - began_s:.0f} s", file=sys.stderr)
    print(f"Targets missed: {missed}", file=sys.stderr)
    return int(missed > 0)


def _row(figure: Figure) -> str:
    number = f"{figure.value:.0f}" if abs(figure.value) >= 1000 else f"{figure.value:.3g}"
    value = f"not run: {figure.not_run}" if figure.not_run else f"{number} {figure.unit}".strip()
    target = figure.target + " **missed**" * figure.missed
    return f"| {figure.name} | {value} | {target} | {'real' if figure.real else 'simulated'} |"
