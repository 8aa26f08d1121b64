"""Runs groups apart, so that none inherits another's memory and a crash loses only its own."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from respicam_bench import GROUPS, table
from respicam_bench.resuming import KEEP_VARIABLE
from respicam_core.errors import InputError
from respicam_core.files import written_whole
from respicam_core.workers import end_with_parent


def run_groups(names: Sequence[str], keep: Path | None = None) -> bool:
    """Print each group's table, and return whether all ran to their end and met their targets.

    A finished table is saved in `keep` as GROUP.md, and one that is there is not measured again.
    """
    if unknown := set(names) - set(GROUPS):
        raise InputError(f"There is no group {min(unknown)}. Use {', '.join(GROUPS)}.")
    if keep:
        keep.mkdir(parents=True, exist_ok=True)
        for path in (keep / f"{name}.md" for name in names):
            is_table = path.is_file() and path.read_bytes().startswith(f"## {path.stem}\n".encode())
            if os.path.lexists(path) and not is_table:
                raise InputError(f"{path} is in the way. Move it, or give --keep another folder.")
    tables = [_table(name, keep) for name in names]
    missed = sum(text.count(table.MISSED) for text in tables if text)
    print(f"Targets missed: {missed}. Groups that failed: {tables.count(None)}.", file=sys.stderr)
    return not missed and all(tables)


def _table(name: str, keep: Path | None) -> str | None:
    path = keep / f"{name}.md" if keep else None
    if path and path.exists():
        kept = path.read_text(encoding="utf-8")
        print(kept, end="", flush=True)
        return kept
    text = _measured(name, {KEEP_VARIABLE: str(keep.resolve())} if keep else {})
    if path and text:
        with written_whole(path) as draft:
            draft.write_text(text, encoding="utf-8")
    return text


def _measured(name: str, variables: dict[str, str]) -> str | None:
    began_s, text = time.monotonic(), ""
    command = [sys.executable, "-P", "-m", table.__name__, name]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | variables,
        preexec_fn=end_with_parent,
    ) as group:
        try:
            for line in group.stdout or ():
                print(line, end="", flush=True)
                text += line
        except KeyboardInterrupt:
            group.terminate()
            raise
    print(f"{name} took {time.monotonic() - began_s:.0f} s", file=sys.stderr)
    return None if group.returncode else text
