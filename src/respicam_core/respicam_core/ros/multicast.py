"""Keeps other computers' multicast from a process whose DDS is bound to loopback."""

from __future__ import annotations

import socket
from contextlib import suppress
from pathlib import Path

_IP_MULTICAST_ALL = 49


def hear_only_joined_interfaces() -> None:
    """Linux gives a group's packets from any interface on which any process has joined it."""
    for path in Path("/proc/self/fd").iterdir():
        # `fromfd` would leak its copy of anything else. What is no IP socket refuses.
        with suppress(OSError):
            if path.is_socket():
                with socket.fromfd(int(path.name), socket.AF_INET, socket.SOCK_DGRAM) as each:
                    each.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
