"""Renders a page's sound to memory, and finds its pulses."""

import numpy as np
from scipy.ndimage import maximum_filter1d

RATE_HZ = 12_000
# The page gets a context that renders to memory.
RENDER_OFFLINE = """
  window.AudioContext = class extends OfflineAudioContext {
    constructor() { super(1, %d, %d); window.offline = this; }
    get state() { return "running"; }
  };
"""


def pulses_s(samples):
    """When each pulse begins, and how long it lasts, at half its height."""
    envelope = maximum_filter1d(np.abs(samples), RATE_HZ // 250)
    edges_s = np.flatnonzero(np.diff(envelope > envelope.max() / 2, prepend=False)) / RATE_HZ
    return edges_s[::2], edges_s[1::2] - edges_s[::2]
