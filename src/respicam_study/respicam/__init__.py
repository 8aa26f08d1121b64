"""respicam from Python: one call from a recording or an array to DataFrames and a plot.

>>> result = respicam.analyze("night.edf", thorax="Chest", abdomen="Abdomen", age="5y")
>>> result.summary["episodes_per_hour"]
>>> result.plot()
"""

from respicam.calls import analyze, analyze_study
from respicam.result import Result, read_results
from respicam_core import __version__
from respicam_core.errors import InputError

__all__ = ["InputError", "Result", "__version__", "analyze", "analyze_study", "read_results"]
