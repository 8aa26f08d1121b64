"""Writes a page from a template, with plotly.js inside it so that it opens anywhere."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from respicam_core import __version__
from respicam_core.plotly import plotly_script


def write_page(path: Path, template: str, **context: Any) -> None:
    """Write a page from a template that extends page.html."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("respicam_study"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    plotly = Markup(plotly_script().read_text(encoding="utf-8"))
    page = environment.get_template(template).stream(plotly=plotly, version=__version__, **context)
    page.dump(str(path), encoding="utf-8", errors="replace")  # a file's name may be in any encoding


def packed(values: ArrayLike, dtype: str = "f4") -> dict[str, str]:
    """Return numbers for a chart's trace in plotly's binary form, where NaN is a gap."""
    data = np.ascontiguousarray(values, f"<{dtype}").tobytes()
    return {"dtype": dtype, "bdata": base64.b64encode(data).decode()}
