"""Writes a page from a template, with plotly.js inside it so that it opens anywhere."""

from __future__ import annotations

import base64
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from respicam_core import __version__
from respicam_core.plotly import plotly_script

if TYPE_CHECKING:
    import jinja2

_PLOTLY = Markup("<plotly>")  # stands for megabytes that need no decoding; users' text has no <


def write_page(path: Path, template: str, **context: Any) -> None:
    """Write a page from a template that extends page.html."""
    page = _environment().get_template(template)
    parts = page.generate(plotly=_PLOTLY, version=__version__, **context)
    with path.open("wb") as file:
        for part in parts:  # a file's name in it may be in any encoding
            is_script = part == _PLOTLY
            file.write(plotly_script().read_bytes() if is_script else part.encode(errors="replace"))


def load_templates() -> None:
    """Compile the templates beforehand, which is most of the time that a page takes."""
    for name in _environment().list_templates():
        _environment().get_template(name)


@cache
def _environment() -> jinja2.Environment:
    import jinja2

    return jinja2.Environment(
        loader=jinja2.PackageLoader("respicam_study"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def packed(values: ArrayLike, dtype: str = "f4") -> dict[str, str]:
    """Return numbers for a chart's trace in plotly's binary form, where NaN is a gap."""
    data = np.ascontiguousarray(values, f"<{dtype}").tobytes()
    return {"dtype": dtype, "bdata": base64.b64encode(data).decode()}
