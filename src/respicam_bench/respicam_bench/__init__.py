"""The benchmarks. Simulated or public recordings go in; Markdown tables of figures come out.

Each group is a module whose docstring says what it measures, and whose `figures()` yields the
results. Start at `figure.py`, then `runner.py`. No part of the monitor imports this package.
"""

GROUPS = (
    *("volume", "breaths", "finding", "ward", "detector", "asynchrony", "scene_flow", "bands"),
    *("alarms", "breaking", "magnifier", "mesh", "calibration", "night", "stories"),
    *("signs", "keeping", "learning"),
    *("speed", "ways", "memory", "live", "dashboard", "endurance"),
)
