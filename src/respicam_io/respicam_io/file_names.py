"""The order in which people number their files."""

from __future__ import annotations

import re
from decimal import Decimal


def natural_order(name: str) -> list[str | Decimal]:
    """Return a sort key by which `frame_9` comes before `frame_10`, and `1.25` before `1.5`."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", name.casefold())
    return [Decimal(part) if index % 2 else part for index, part in enumerate(parts)]
