"""The benchmarks. Each group is a module whose `figures()` yields what it measures."""

GROUPS = (
    *("volume", "breaths", "finding", "ward", "detector", "asynchrony", "scene_flow", "bands"),
    *("alarms", "magnifier", "mesh", "calibration", "night"),
    *("speed", "memory", "live", "dashboard", "endurance"),
)
