"""Where the charting library's script is."""

from importlib.util import find_spec
from pathlib import Path

from respicam_core.errors import InputError


def plotly_script() -> Path:
    """plotly.js, as its makers ship it in their Python package, which is slow to import."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise InputError("Charts need plotly.js. Install it with: pip install plotly")
    return Path(package.origin).parent / "package_data" / "plotly.min.js"
