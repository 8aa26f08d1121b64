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
    naming: str = ""  # how the member is named; one that is named otherwise may be the same

    def overlaps(self, other: Claim) -> bool:
        """Return whether the two cannot both be held."""
        are_comparable = self.member and other.member and self.naming == other.naming
        return self.group == other.group and (not are_comparable or self.member == other.member)


def take(group: str, member: str = "", naming: str = "") -> socket.socket | None:
    """Return a socket that holds the name until it is closed, or None if another has it.

    An abstract socket's name ends with its process, and is seen by every user of the computer.
    """
    prefix = f"respicam/{_digest(group)}/"
    alike = f"{prefix}{_digest(naming)}/" if naming else prefix
    own = alike + _digest(member) if member else prefix + _ALL
    holder = socket.socket(socket.AF_UNIX)
    try:
        holder.bind(f"\0{own}")
    except OSError:
        holder.close()
        return None
    words = Path("/proc/net/unix").read_text(errors="replace").split()
    others = {word for word in words if word.startswith(f"@{prefix}")} - {f"@{own}"}
    are_comparable = member and all(other.startswith(f"@{alike}") for other in others)
    if f"@{prefix}{_ALL}" in others or (others and not are_comparable):
        holder.close()
        return None
    return holder


def hold(claims: Iterable[Claim]) -> ExitStack:
    """Return a context that holds every claim, or raise the refusal of the first that is taken."""
    with ExitStack() as stack:
        for group, member, refusal, naming in claims:
            if (holder := take(group, member, naming)) is None:
                raise InputError(refusal)
            stack.enter_context(holder)
        return stack.pop_all()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]  # a socket's name has 107 bytes at most
