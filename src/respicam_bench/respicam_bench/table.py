"""Runs one group, and prints its figures as a Markdown table."""

from __future__ import annotations

import signal
import sys
from importlib import import_module

from respicam_bench.figure import Figure

MISSED = "**missed**"


def print_table(group_name: str) -> None:
    """Print a group's description, and each of its figures as soon as it is measured."""
    group = import_module(f"respicam_bench.{group_name}")
    print(f"## {group_name}\n\n{(group.__doc__ or '').strip()}\n")
    print("| Figure | Value | Target | Data |\n|---|---|---|---|", flush=True)
    for figure in group.figures():
        print(_row(figure), flush=True)
    print()


def _row(figure: Figure) -> str:
    number = f"{figure.value:.0f}" if abs(figure.value) >= 1000 else f"{figure.value:.3g}"
    value = f"not run: {figure.not_run}" if figure.not_run else f"{number} {figure.unit}".strip()
    target = f"{figure.target} {MISSED}" if figure.missed else figure.target
    return f"| {figure.name} | {value} | {target} | {'real' if figure.real else 'simulated'} |"


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a group stops its nodes
    print_table(sys.argv[1])
