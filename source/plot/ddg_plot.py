#!/usr/bin/env python3
"""Draw the results of ddg-solve, or VTU files like them, as a PNG."""

import argparse
import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Sequence
from xml.etree import ElementTree

try:
    import matplotlib.cm
    import matplotlib.collections
    import matplotlib.colors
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

# For each kind of cell: its corners' count, and its quadratic triangles.
CELL_KINDS = {
    "triangle6": (3, [[0, 1, 2, 3, 4, 5]]),
    "VTK_LAGRANGE_QUADRILATERAL": (4, [[0, 1, 2, 4, 5, 8],
                                       [0, 2, 3, 8, 6, 7]])}


class BadInput(Exception):
    """A fault that the user can mend."""


@dataclass
class State:
    """One output time: each triangle's six nodes, and the values there."""

    label: str
    time: float
    nodes: Array
    values: Array
    outlines: Array

    @property
    def title(self) -> str:
        """The run, if there are several, and the time."""
        time = "" if math.isnan(self.time) else f"t = {self.time:g}"
        return ", ".join(part for part in (self.label, time) if part)

    def along(self, start: Array, end: Array) -> tuple[Array, Array]:
        """Shares of the way along a line, and the values there.

        Each cell that the line crosses gives one row, so jumps stay jumps.
        """
        origin = self.nodes[:, 0]
        edges = np.stack([self.nodes[:, 1] - origin,
                          self.nodes[:, 2] - origin], axis=2)
        first, last = (np.linalg.solve(edges, (point - origin)[..., None])
                       [..., 0] for point in (start, end))
        first, last = (np.column_stack([1 - pair.sum(axis=1), pair])
                       for pair in (first, last))

        # Clip to where all three barycentric coordinates are positive. The
        # slack, for single precision, keeps a line that runs along a face.
        slope = last - first
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = -(first + 1e-4) / slope
        enter = np.where(slope > 0, crossing, 0).max(axis=1).clip(min=0)
        leave = np.where(slope < 0, crossing, 1).min(axis=1).clip(max=1)
        hit = (enter < leave) & ((slope != 0) | (first > -1e-4)).all(axis=1)
        if not hit.any():
            raise BadInput("The line does not cross the mesh.")

        shares = np.linspace(enter[hit], leave[hit], 9, axis=1)
        l1, l2 = (first[hit, k, None] + shares * slope[hit, k, None]
                  for k in (1, 2))
        return shares, np.einsum("cn,ncs->cs", self.values[hit],
                                 shape_values(l1, l2))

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


def is_vtu(path: Path) -> bool:
    """Whether an argument names one file rather than a run."""
    return path.suffix in (".vtu", ".pvtu") and not path.is_dir()


def list_outputs(directory: Path) -> dict[float, Path]:
    """The file of each output time. A lone VTU file has no time."""
    if is_vtu(directory):
        return {math.nan: directory}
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
    if wanted is None or math.isnan(available[0]):
        count = min(len(available), DEFAULT_PANELS)
        places = np.linspace(0, len(available) - 1, count)
        return [available[round(place)] for place in places]

    chosen = [min(available, key=lambda t: abs(t - time)) for time in wanted]
    for time, nearest in zip(wanted, chosen):
        if not abs(time - nearest) <= 1e-5 * abs(time):
            raise BadInput(f"There is no output at t = {time:g}. The "
                           f"nearest is at t = {nearest:g}.")
    return chosen


def read_piece(file: Path, field: str) -> tuple[Array, Array, Array]:
    """The arrays of a State. A vector field is read as its length."""
    try:
        mesh = meshio.vtu.read(str(file))
        (kind, cells), = mesh.cells_dict.items()
        n_corners, triangles = CELL_KINDS[kind]
        nodes = cells[:, triangles].reshape(-1, 6)
    except Exception as error:  # meshio passes on whatever its decoders raise.
        raise BadInput(f"Cannot read {file}. {error}") from error
    if field not in mesh.point_data:
        raise BadInput(f'{file} has no field "{field}". It has: '
                       + ", ".join(mesh.point_data) + ".")

    data = mesh.point_data[field].reshape(len(mesh.points), -1).astype(float)
    values = (data[:, 0] if data.shape[1] == 1
              else np.linalg.norm(data, axis=1))[nodes]
    if not np.isfinite(values).all():
        raise BadInput(f"{file} has values beyond single precision. Choose "
                       "an earlier state with --time.")
    points = mesh.points[:, :2].astype(float)
    return points[nodes], values, points[cells[:, :n_corners]]


def list_pieces(file: Path) -> list[Path]:
    """A VTU file, or those that a PVTU file names."""
    if file.suffix != ".pvtu":
        return [file]
    try:
        pieces = [file.parent / piece.attrib["Source"]
                  for piece in ElementTree.parse(file).iter("Piece")]
    except (OSError, ElementTree.ParseError, KeyError) as error:
        raise BadInput(f"Cannot read {file}. {error}") from error
    if not pieces:
        raise BadInput(f"{file} lists no files.")
    return pieces


def read_state(label: str, time: float, file: Path, field: str) -> State:
    """One output, from all of its pieces."""
    pieces = [read_piece(piece, field) for piece in list_pieces(file)]
    return State(label, time, *map(np.concatenate, zip(*pieces)))


def draw_fields(states: Sequence[State], field: str, columns: int,
                contours: Optional[int],
                mesh: bool = False) -> matplotlib.figure.Figure:
    """One panel for each state, on one colour scale."""
    lowest = min(state.values.min() for state in states)
    highest = max(state.values.max() for state in states)
    signed = lowest < 0 < highest and 0.5 < -lowest / highest < 2
    if signed:
        highest = max(highest, -lowest)
        lowest = -highest

    width, height = np.ptp(states[0].nodes.reshape(-1, 2), axis=0)
    rows = -(-len(states) // columns)
    size = max(2.6, min(5, 8 / columns))
    figure = matplotlib.figure.Figure(
        figsize=(size * columns + 1,
                 (size * np.clip(height / width, 0.4, 2) + 0.4) * rows),
        constrained_layout=True)

    if contours and lowest == highest:
        raise BadInput(f"{field} is constant, so it has no contours.")
    colours = matplotlib.cm.ScalarMappable(
        matplotlib.colors.Normalize(lowest, highest),
        ("coolwarm" if contours else "RdBu_r") if signed else "viridis")
    style = {"cmap": colours.get_cmap(), "norm": colours.norm}

    for k, state in enumerate(states):
        axes = figure.add_subplot(rows, columns, k + 1)
        if contours:
            levels = np.linspace(lowest, highest, contours + 2)[1:-1]
            axes.tricontour(*state.subdivided(), levels=levels,
                            linewidths=0.7, **style)
        else:
            axes.tripcolor(*state.subdivided(), shading="gouraud", **style)
        if mesh:
            axes.add_collection(matplotlib.collections.PolyCollection(
                state.outlines, facecolors="none", linewidths=0.25,
                edgecolors="grey" if contours or signed else "white"))
        axes.margins(0)
        axes.set_aspect("equal" if 0.1 < height / width < 10 else "auto")
        axes.tick_params(labelsize=8)
        axes.set_title(f"{state.title}\n{state.values.min():.4g} "
                       f"\u2264 {field} \u2264 {state.values.max():.4g}",
                       fontsize=10)
    figure.colorbar(colours, ax=figure.axes, label=field, shrink=0.85)
    return figure


def draw_cut(states: Sequence[State], field: str,
             line: Sequence[float]) -> matplotlib.figure.Figure:
    """One curve for each state, against the coordinate that changes most."""
    start, end = np.reshape(line, (2, 2))
    if not np.isfinite(line).all() or (start == end).all():
        raise BadInput("--cut needs two different points.")
    axis = int(abs(end - start)[1] > abs(end - start)[0])

    figure = matplotlib.figure.Figure(figsize=(8, 4), constrained_layout=True)
    axes = figure.add_subplot()
    for state in states:
        shares, values = state.along(start, end)
        places = start[axis] + shares * (end - start)[axis]
        gaps = np.full((len(shares), 1), np.nan)
        axes.plot(np.hstack([places, gaps]).ravel(),
                  np.hstack([values, gaps]).ravel(), linewidth=1.3,
                  label=f"{state.title}: from {values.min():.3g} "
                  f"to {values.max():.3g}")
    axes.set(xlabel="xy"[axis], ylabel=field,
             title="From ({:g}, {:g}) to ({:g}, {:g})".format(*line))
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.14),
                ncol=2)
    return figure


def draw(arguments: argparse.Namespace) -> matplotlib.figure.Figure:
    """The picture that the command line asks for."""
    runs = []
    for directory in arguments.directories:
        # A dollar sign would start a formula.
        label = (directory.resolve().name.replace("$", r"\$")
                 if len(arguments.directories) > 1 else "")
        outputs = list_outputs(directory)
        runs.append([read_state(label, time, outputs[time], arguments.field)
                     for time in choose_times(list(outputs), arguments.time)])

    states = [state for run in runs for state in run]
    if arguments.cut:
        return draw_cut(states, arguments.field, arguments.cut)
    columns = len(runs[0]) if len(runs[0]) > 1 else len(states)
    return draw_fields(states, arguments.field, min(columns, PANELS_IN_ROW),
                       arguments.contours, arguments.mesh)


def parse_arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(prog="ddg-plot", description=__doc__)
    parser.add_argument("directories", type=Path, nargs="+", metavar="DIR",
                        help="an output directory of ddg-solve or a .vtu or "
                        ".pvtu file, or several to compare")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="default: solution.png in the first directory, "
                        "or the first file's name with .png")
    parser.add_argument("--time", type=float, nargs="+", metavar="T",
                        help="the output times to draw; default: up to "
                        f"{DEFAULT_PANELS}, from the first to the last")
    parser.add_argument("--field", default="u",
                        help="u, or in the vorticity model stream_function "
                        "or velocity")
    parser.add_argument("--mesh", action="store_true",
                        help="draw the cells' outlines too")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--contours", type=int, metavar="N",
                      help="draw N equally spaced contour lines")
    kind.add_argument("--cut", type=float, nargs=4,
                      metavar=("X0", "Y0", "X1", "Y1"),
                      help="draw the values along a line")
    arguments = parser.parse_args()
    if arguments.contours is not None and not 1 <= arguments.contours <= 1000:
        parser.error("--contours takes a number from 1 to 1000")
    if arguments.mesh and arguments.cut:
        parser.error("a cut has no mesh to draw")
    return arguments


def main() -> int:
    """Returns the exit status: 0 done, 2 bad input."""
    arguments = parse_arguments()
    first = arguments.directories[0]
    target = arguments.output or (first.with_suffix(".png") if is_vtu(first)
                                  else first / "solution.png")
    try:
        figure = draw(arguments)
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
