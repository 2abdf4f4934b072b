"""What all parts of ddg-plot share, and a check of the packages they need."""

import importlib
import sys
from typing import Any

try:
    for package in "matplotlib", "meshio", "numpy":
        importlib.import_module(package)
except ImportError as missing:
    sys.exit(f"ddg-plot: {sys.executable} lacks {missing.name}. Install "
             "meshio and matplotlib (Debian: python3-meshio and "
             "python3-matplotlib).")

Array = Any


class BadInput(Exception):
    """A fault that the user can mend."""


def literal(text: str) -> str:
    """A user's text for matplotlib, in which a dollar starts a formula."""
    return text.replace("$", r"\$")


def add_legend(axes: Any, **placement: Any) -> None:
    """Lists all curves, even if a label starts with an underscore.

    matplotlib would leave such a curve out, so the texts are set afterwards.
    """
    legend = axes.legend(axes.lines, ["curve"] * len(axes.lines), fontsize=8,
                         **placement)
    for text, curve in zip(legend.get_texts(), axes.lines):
        text.set_text(curve.get_label())
