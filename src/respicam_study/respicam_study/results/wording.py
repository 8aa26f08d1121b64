"""The summary's figures as people read them."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from respicam_core.records.asynchrony import INDRAWING
from respicam_core.text import printable


class Label(NamedTuple):
    """A figure's name, unit and number format."""

    title: str
    unit: str = ""
    layout: str = ".2f"

    @property
    def heading(self) -> str:
        """The name with the unit, as for an axis."""
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def show(self, value: Any) -> str:
        """Return a value in this figure's format, or a dash if it is unknown."""
        if value is None:
            return "–"
        return format(value, f"z{self.layout}" if self.layout.endswith("f") else self.layout)


HEADLINES = {
    "rate_bpm": Label("Rate", "/min", ".1f"),
    "tidal_volume_ml": Label("Tidal volume", "mL", ".1f"),
    "minute_ventilation_l_min": Label("Minute ventilation", "L/min"),
    "phase_angle_deg": Label("Phase angle", "°", ".0f"),
    "breaths": Label("Breaths", "", "d"),
    "uptime": Label("Uptime", "", ".0%"),
}
DETAILS = {
    "overall_rate_bpm": Label("Rate, counting pauses", "/min", ".1f"),
    "overall_ventilation_l_min": Label("Ventilation, counting pauses", "L/min"),
    "tidal_volume_ml_kg": Label("Tidal volume per kg", "mL/kg", ".1f"),
    "expired_volume_ml": Label("Expired volume", "mL", ".1f"),
    "ti_s": Label("Inspiratory time", "s"),
    "te_s": Label("Expiratory time", "s"),
    "ie_ratio": Label("I:E"),
    "pif_ml_s": Label("Peak inspiratory flow", "mL/s", ".0f"),
    "pef_ml_s": Label("Peak expiratory flow", "mL/s", ".0f"),
    "ie50": Label("IE50"),
    "tptef_te": Label("tPTEF/tE"),
    "rsbi_bpm_l": Label("RSBI", "/min/L", ".0f"),
    "rsbi_bpm_ml_kg": Label("RSBI for children", "/min per mL/kg", ".1f"),
    "rate_cv": Label("Variation of rate", "", ".0%"),
    "tidal_volume_cv": Label("Variation of tidal volume", "", ".0%"),
    "phase_magnitude_deg": Label("Phase magnitude", "°", ".0f"),
    "left_right_phase_deg": Label("Left to right phase", "°", ".0f"),
    "retraction_mm": Label("Thorax against abdomen", "mm", ".1f"),
    "indrawing_subcostal_mm": Label("Indrawing below the ribs", "mm", ".1f"),
    "indrawing_suprasternal_mm": Label("Indrawing above the breastbone", "mm", ".1f"),
    "ribcage_contribution_percent": Label("Ribcage contribution", "%", ".0f"),
    "laboured_breathing_index": Label("Laboured breathing index"),
    "pattern": Label("Usual pattern", "", ""),
    "quality": Label("Mean quality"),
    "scale": Label("Volume scale", "", ""),
    "posture": Label("Usual posture", "", ""),
    "volume_correction": Label("Correction for hidden motion", "×"),
    "volume_doubt": Label("Main doubt about volumes", "", ""),
}
KINDS = {
    "central_apnoea": "Central apnoea",
    "obstruction_suspected": "Suspected obstruction",
    "hypopnoea": "Hypopnoea",
}


def interval_text(summary: dict[str, Any]) -> str:
    """Return the mean tidal volume's interval in words, or an empty text if it has none."""
    low_ml, high_ml = summary["tidal_volume_low_ml"], summary["tidal_volume_high_ml"]
    return "" if low_ml is None else f"90% interval {low_ml:.1f} to {high_ml:.1f}"


def indrawing_texts(summary: dict[str, Any]) -> dict[str, str]:
    """Return each site's indrawing in words, for an input that shows a surface."""
    texts = {}
    for name in INDRAWING[::2] if summary["content"] in ("depth", "torso") else ():
        depth_mm, limit_mm = summary[name], summary[name.replace("_mm", "_limit_mm")]
        if depth_mm is None:
            texts[name] = "not visible"
        elif depth_mm > limit_mm:
            texts[name] = f"{depth_mm:.1f} mm"
        else:  # depth does not tell clothes from skin
            texts[name] = f"none over {limit_mm:.1f} mm, if bare"
    return texts


def summary_text(summary: dict[str, Any], out: Path) -> str:
    """Return what `analyze` prints."""
    lines = [f"Warning: {warning}" for warning in summary["warnings"]]
    for name, label in HEADLINES.items():
        if summary[name] is not None:
            lines.append(f"{label.title:19}{label.show(summary[name])} {label.unit}".rstrip())
        if name == "tidal_volume_ml" and (interval := interval_text(summary)):
            lines[-1] += f" ({interval})"
    if reason := summary["rate_absent_because"]:
        lines.append(f"{'Rate':19}none: {reason}")
    if summary["episodes_per_hour"]:
        counts = ", ".join(f"{n} {kind}" for kind, n in summary["episodes"].items() if n)
        rate = f"{summary['episodes_per_hour']:.1f} per measured hour, which is no AHI"
        lines.append(f"{'Episodes':19}{counts}: {rate}")
    if summary["excluded_s"]:
        lines.append(
            f"{'Left out':19}{summary['excluded_s']:.0f} s, {summary['excluded_breaths']} breaths"
        )
    events = ", ".join(f"{count} {kind}" for kind, count in summary["events"].items())
    lines += [f"{'Events':19}{events or 'none'}", f"{'Report':19}{out / 'report.html'}"]
    return "\n".join(map(printable, lines))
