"""Solves the parameter files of ddg-solve from Python.

    result = ddg.solve("wall.prm", constants={"k": 0.04})
    result.quantities["loss"], result.budget["time"], result.at([[0.1, 0.]])

docs/python.md has a guide.
"""

import csv
import json
import os
import warnings
from functools import cached_property
from typing import Any, Iterable, Mapping, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

__all__ = ["BadInput", "Error", "Result", "RunFailed", "RunWarning", "solve"]
__version__ = _core.version

Table = dict[str, NDArray[np.float64]]
Path = Union[str, "os.PathLike[str]"]
Value = Union[bool, float, Path, Iterable[float]]


class Error(Exception):
    """The base of this module's errors. Its text is ddg-solve's message."""


class BadInput(Error, ValueError):
    """The file, an entry or a constant cannot be used."""


class RunFailed(Error, RuntimeError):
    """The run has not reached its end."""


class RunWarning(UserWarning):
    """One of a run's warnings, such as that the mesh is too coarse."""


def _read_table(text: str) -> Table:
    """The columns of a CSV text by their names. An empty cell is NaN."""
    header, *lines = text.rstrip("\n").split("\n")
    names = next(csv.reader([header]))
    numbers = np.array([[float(cell or "nan") for cell in line.split(",")]
                        for line in lines]).reshape(-1, len(names))
    return dict(zip(names, numbers.T.copy()))


def _as_text(value: Any) -> str:
    """A value as a parameter file has it, with all its digits."""
    if isinstance(value, (str, os.PathLike)):
        return str(os.fspath(value))
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if np.iterable(value):
        return ", ".join(map(_as_text, value))
    return repr(float(value)).removesuffix(".0")


class Result:
    """What solve() has found. It holds the mesh and the last solution."""

    def __init__(self, solved: _core.Solved) -> None:
        self._solved = solved

        self.summary: dict[str, Any] = json.loads(solved.summary)
        """The keys of summary.json."""

        self.quantities: dict[str, float] = self.summary.get("quantities", {})
        """The last value of each of Output/Quantities."""

        self.events: dict[str, Optional[float]] = self.summary.get(
            "events", {})
        """The time of each of Output/Events, or None if it never came."""

    @cached_property
    def budget(self) -> Table:
        """The columns of budget.csv, with the probes and the quantities."""
        return _read_table(self._solved.budget())

    @cached_property
    def lines(self) -> dict[str, Table]:
        """For each of Output/Lines, the columns of its file."""
        return {name: _read_table(text)
                for name, text in self._solved.lines().items()}

    @property
    def report(self) -> str:
        """What ddg-solve would have printed at the start and the end."""
        return self._solved.report()

    def at(self, points: ArrayLike, formula: str = "") -> NDArray[np.float64]:
        """The last solution at some points, or a formula of it.

        The last axis of `points` holds the coordinates, and the result has
        the other axes. On a line, plain numbers will do. The formula is
        one as in Output/Derived, such as "norm(flux(u))". With several
        unknowns it must be given. A point outside the mesh raises BadInput.
        """
        array = np.asarray(points, dtype=np.float64)
        dimension = self._solved.dimension
        if dimension == 1 and (array.ndim < 2 or array.shape[-1] != 1):
            array = array[..., np.newaxis]
        if array.shape[-1:] != (dimension,) or not np.isfinite(array).all():
            raise BadInput(f"at(): each point needs {dimension} finite "
                           f"coordinates. The array's shape is {array.shape}.")
        return self._solved.values_at(array, formula).reshape(array.shape[:-1])

    def __repr__(self) -> str:
        answers = {"time": self.summary["time"], **self.quantities,
                   **self.events}
        return f"<ddg.Result {answers}>"


def solve(file: Path,
          constants: Optional[Mapping[str, Union[float, str]]] = None,
          entries: Optional[Mapping[str, Value]] = None,
          directory: Optional[Path] = None,
          resume: bool = False) -> Result:
    """Runs a parameter file, as ddg-solve does.

    Args:
        file: The parameter file.
        constants: New values for some of its Equation/Constants.
        entries: New values for entries, such as {"Mesh/Refinements": 1}. A
            list becomes numbers with commas between them.
        directory: Where to write the results. Without it, nothing is written.
        resume: Whether to go on from the checkpoint in that directory.

    Raises:
        BadInput: If the case cannot be set up.
        RunFailed: If the run does not reach its end.
        KeyboardInterrupt: After the step in which Ctrl-C was pressed. With a
            directory, a checkpoint is written first.

    Each warning of the run is issued as a RunWarning.
    """
    if resume and directory is None:
        raise BadInput("resume needs the directory that has the checkpoint.")
    overrides = [f"{name}={_as_text(value)}"
                 for name, value in (entries or {}).items()]
    if directory is not None:
        overrides.append(f"Output/Directory={os.path.abspath(directory)}")

    result = Result(_core.Solved(
        os.fsencode(file), [os.fsencode(text) for text in overrides],
        [f"{name}={_as_text(value)}"
         for name, value in (constants or {}).items()],
        directory is not None, resume))
    for warning in result.summary["warnings"]:
        warnings.warn(warning, RunWarning, stacklevel=2)
    return result
