"""Names that one process on this computer holds at a time: a bed, a camera, a turn to start."""

from __future__ import annotations

import hashlib
import socket
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from respicam_core.errors import InputError

_ALL = "all"


class Claim(NamedTuple):
    """One `member` of a `group`, or with none the whole group, and what to say if it is taken."""

    group: str
    member: str
    refusal: str

    def overlaps(self, other: Claim) -> bool:
        """Return whether the two cannot both be held."""
        is_whole = not (self.member and other.member)
        return self.group == other.group and (is_whole or self.member == other.member)


def take(group: str, member: str = "") -> socket.socket | None:
    """Return a socket that holds the name until it is closed, or None if another has it.

    An abstract socket's name ends with its process, and is seen by every user of the computer.
    """
    prefix = f"respicam/{_digest(group)}/"
    own = prefix + (_digest(member) if member else _ALL)
    holder = socket.socket(socket.AF_UNIX)
    try:
        holder.bind(f"\0{own}")
    except OSError:
        holder.close()
        return None
    words = Path("/proc/net/unix").read_text(errors="replace").split()
    others = {word for word in words if word.startswith(f"@{prefix}")} - {f"@{own}"}
    if f"@{prefix}{_ALL}" in others or (others and not member):
        holder.close()
        return None
    return holder


def hold(claims: Iterable[Claim]) -> ExitStack:
    """Return a context that holds every claim, or raise the refusal of the first that is taken."""
    with ExitStack() as stack:
        for group, member, refusal in claims:
            if (holder := take(group, member)) is None:
                raise InputError(refusal)
            stack.enter_context(holder)
        return stack.pop_all()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]  # a socket's name has 107 bytes at most
