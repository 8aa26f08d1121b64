"""Drafts, by which files appear whole or not at all.

A draft is a hidden folder whose writer holds a lock in it. The system lets go of that lock however
the writer ends, so the next one can tell a killed run's draft from a running one's.
"""

from __future__ import annotations

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

DRAFT_PREFIX = ".respicam-draft-"


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Gives a draft path to write to, which replaces `path` only if the block succeeds."""
    with draft_folder(path.parent) as folder:
        yield folder / path.name
        (folder / path.name).replace(path)


@contextmanager
def draft_folder(parent: Path | None = None) -> Iterator[Path]:
    """Give an empty folder that ends with the block, in `parent` or else the temporary folder."""
    parent = parent or Path(tempfile.gettempdir())
    remove_dead_drafts(parent)
    with ExitStack() as held:
        work = None
        while work is None:  # another run may take it for dead in the instant before it is locked
            draft = Path(tempfile.mkdtemp(prefix=DRAFT_PREFIX, dir=parent))
            held.callback(shutil.rmtree, draft, ignore_errors=True)
            with suppress(BlockingIOError, FileNotFoundError):
                held.enter_context(_locked(draft))
                (draft / "work").mkdir()
                work = draft / "work"
        yield work


def remove_dead_drafts(folder: Path) -> None:
    """Delete the drafts that killed runs left in a folder."""
    for draft in folder.glob(f"{DRAFT_PREFIX}*"):
        if not draft.is_symlink():
            with suppress(OSError), _locked(draft):  # it is in use, or another user's
                shutil.rmtree(draft)


@contextmanager
def _locked(draft: Path) -> Iterator[None]:
    # A file, since a lock on the folder itself would not reach other computers over NFS.
    lock = os.open(draft / "lock", os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(lock)
