"""Lets a long benchmark go on from where it was stopped."""

from __future__ import annotations

import functools
import hashlib
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import ParamSpec, TypeVar

from respicam_core.files import written_whole

KEEP_VARIABLE = "RESPICAM_BENCH_KEEP"  # `bench --keep` sets it, so that child processes see it too
Case = ParamSpec("Case")
Outcome = TypeVar("Outcome")


def resumable(measure: Callable[Case, Outcome]) -> Callable[Case, Outcome]:
    """Decorate a function that measures one case, so that `bench --keep` runs each case once.

    The `repr` of its arguments must tell the cases apart, as a seed or a name does. Its result must
    pickle. Nothing notices a change of code: after one, delete the folder.
    """

    @functools.wraps(measure)
    def kept(*arguments: Case.args, **options: Case.kwargs) -> Outcome:
        if not (folder := os.environ.get(KEEP_VARIABLE)):
            return measure(*arguments, **options)
        case = hashlib.sha256(repr((arguments, options)).encode()).hexdigest()
        path = Path(folder, f"{measure.__module__}.{measure.__qualname__}", f"{case}.pickle")
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            outcome = measure(*arguments, **options)
            with written_whole(path) as draft:
                draft.write_bytes(pickle.dumps(outcome))
        return pickle.loads(path.read_bytes())

    return kept
