#!/usr/bin/env python3
"""Draw the results of ddg-solve as a PNG."""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Sequence
from xml.etree import ElementTree

try:
    import matplotlib.figure
    import matplotlib.tri
    import meshio
    import numpy as np
except ImportError as missing:
    sys.exit(f"ddg-plot: {sys.executable} lacks {missing.name}. Install "
             "meshio and matplotlib (Debian: python3-meshio and "
             "python3-matplotlib).")

Array = Any

DEFAULT_PANELS = 5
PANELS_IN_ROW = 5
TRIANGLES_TO_DRAW = 60_000


class BadInput(Exception):
    """A fault that the user can mend."""


@dataclass
class State:
    """One output time: each cell's six nodes, and the values at them."""

    time: float
    nodes: Array
    values: Array

    def subdivided(self) -> tuple[matplotlib.tri.Triangulation, Array]:
        """Flat triangles, small enough to show each cell's curvature."""
        n = int(np.clip(np.sqrt(TRIANGLES_TO_DRAW / len(self.nodes)), 2, 8))
        grid = [(i, j) for i in range(n + 1) for j in range(n + 1 - i)]
        place = {point: k for k, point in enumerate(grid)}
        pattern = [[place[i, j], place[i + 1, j], place[i, j + 1]]
                   for i, j in grid if i + j < n]
        pattern += [[place[i + 1, j], place[i + 1, j + 1], place[i, j + 1]]
                    for i, j in grid if i + j < n - 1]

        shapes = shape_values(*np.transpose(grid) / n)
        x, y = (self.nodes[:, :, d] @ shapes for d in range(2))
        firsts = len(grid) * np.arange(len(self.nodes))
        triangles = (firsts[:, None, None] + pattern).reshape(-1, 3)
        return (matplotlib.tri.Triangulation(x.ravel(), y.ravel(), triangles),
                (self.values @ shapes).ravel())


def shape_values(l1: Array, l2: Array) -> Array:
    """The shape functions of VTK's quadratic triangle."""
    l0 = 1 - l1 - l2
    return np.array([l0 * (2 * l0 - 1), l1 * (2 * l1 - 1), l2 * (2 * l2 - 1),
                     4 * l0 * l1, 4 * l1 * l2, 4 * l2 * l0])


def list_outputs(directory: Path) -> dict[float, Path]:
    """The file of each output time."""
    index = directory / "solution.pvd"
    try:
        outputs = {float(entry.attrib["timestep"]):
                   directory / entry.attrib["file"]
                   for entry in ElementTree.parse(index).iter("DataSet")}
    except OSError as error:
        raise BadInput(f"Cannot read {index}: {error.strerror}. Give the "
                       "output directory of ddg-solve.") from error
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise BadInput(f"{index} is damaged: {error}") from error
    if not outputs:
        raise BadInput(f"{index} lists no files.")
    return outputs


def choose_times(available: Sequence[float],
                 wanted: Optional[Sequence[float]]) -> list[float]:
    """The wanted times, or a few from the first to the last."""
    if wanted is None:
        count = min(len(available), DEFAULT_PANELS)
        places = np.linspace(0, len(available) - 1, count)
        return [available[round(place)] for place in places]

    chosen = [min(available, key=lambda t: abs(t - time)) for time in wanted]
    for time, nearest in zip(wanted, chosen):
        if not abs(time - nearest) <= 1e-5 * abs(time):
            raise BadInput(f"There is no output at t = {time:g}. The "
                           f"nearest is at t = {nearest:g}.")
    return chosen


def read_state(time: float, file: Path, field: str) -> State:
    """One VTU file."""
    try:
        mesh = meshio.vtu.read(str(file))
        cells = mesh.cells_dict["triangle6"]
    except Exception as error:  # meshio passes on whatever its decoders raise.
        raise BadInput(f"Cannot read {file}. {error}") from error
    if field not in mesh.point_data:
        raise BadInput(f'{file} has no field "{field}". It has: '
                       + ", ".join(mesh.point_data) + ".")

    values = np.ravel(mesh.point_data[field]).astype(float)[cells]
    if not np.isfinite(values).all():
        raise BadInput(f"{file} has values beyond single precision. Choose "
                       "an earlier state with --time.")
    return State(time, mesh.points[cells, :2].astype(float), values)


def draw_fields(states: Sequence[State],
                field: str) -> matplotlib.figure.Figure:
    """One panel for each state, on one colour scale."""
    lowest = min(state.values.min() for state in states)
    highest = max(state.values.max() for state in states)
    signed = lowest < 0 < highest and 0.5 < -lowest / highest < 2
    if signed:
        highest = max(highest, -lowest)
        lowest = -highest

    width, height = np.ptp(states[0].nodes.reshape(-1, 2), axis=0)
    columns = min(len(states), PANELS_IN_ROW)
    rows = -(-len(states) // columns)
    size = max(2.6, 5 / columns)
    figure = matplotlib.figure.Figure(
        figsize=(size * columns + 1,
                 (size * np.clip(height / width, 0.4, 2) + 0.4) * rows),
        constrained_layout=True)

    for k, state in enumerate(states):
        axes = figure.add_subplot(rows, columns, k + 1)
        picture = axes.tripcolor(*state.subdivided(), shading="gouraud",
                                 cmap="RdBu_r" if signed else "viridis",
                                 vmin=lowest, vmax=highest)
        axes.margins(0)
        axes.set_aspect("equal" if 0.1 < height / width < 10 else "auto")
        axes.tick_params(labelsize=8)
        axes.set_title(f"t = {state.time:g}\n{state.values.min():.4g} "
                       f"\u2264 {field} \u2264 {state.values.max():.4g}",
                       fontsize=10)
    figure.colorbar(picture, ax=figure.axes, label=field, shrink=0.85)
    return figure


def parse_arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(prog="ddg-plot", description=__doc__)
    parser.add_argument("directory", type=Path,
                        help="an output directory of ddg-solve")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="default: solution.png in that directory")
    parser.add_argument("--time", type=float, nargs="+", metavar="T",
                        help="the output times to draw; default: up to "
                        f"{DEFAULT_PANELS}, from the first to the last")
    return parser.parse_args()


def main() -> int:
    """Returns the exit status: 0 done, 2 bad input."""
    arguments = parse_arguments()
    target = arguments.output or arguments.directory / "solution.png"
    try:
        outputs = list_outputs(arguments.directory)
        states = [read_state(time, outputs[time], "u")
                  for time in choose_times(list(outputs), arguments.time)]
        figure = draw_fields(states, "u")
        try:
            figure.savefig(target, dpi=110)
        except (OSError, ValueError) as error:
            raise BadInput(f"Cannot write {target}. {error}") from error
    except BadInput as error:
        print(f"ddg-plot: {error}", file=sys.stderr)
        return 2
    print(f"The picture is in {target}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
