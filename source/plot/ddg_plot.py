#!/usr/bin/env python3
"""Draw the results of ddg-solve, or VTU files like them, as a PNG."""

import argparse
import math
import re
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

# For each kind of cell: its corners' count, and its quadratic simplices.
CELL_KINDS = {
    "triangle6": (3, [[0, 1, 2, 3, 4, 5]]),
    "tetra10": (4, [list(range(10))]),
    "VTK_LAGRANGE_QUADRILATERAL": (4, [[0, 1, 2, 4, 5, 8],
                                       [0, 2, 3, 8, 6, 7]])}

# The vertices between which VTK's midpoints lie. A triangle has three.
EDGES = np.array([[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]])

# Where a plane cuts a tetrahedron with the first one, two or three vertices
# below it: the edges at the corners of the polygon, the last maybe twice.
SECTIONS = np.array([[[0, 1], [0, 2], [0, 3], [0, 3]],
                     [[0, 2], [0, 3], [1, 3], [1, 2]],
                     [[0, 3], [1, 3], [2, 3], [2, 3]]])


class BadInput(Exception):
    """A fault that the user can mend."""


@dataclass
class Plane:
    """The points x with normal . x = offset."""

    normal: Array
    offset: float
    text: str

    @staticmethod
    def parse(text: str) -> "Plane":
        """From an equation such as z=0.5 or x-2*y=0."""
        term = r"([+-]?)(?:([\d.]+(?:e[+-]?\d+)?)\*?)?([xyz])"
        left, _, right = text.replace(" ", "").lower().partition("=")
        normal = np.zeros(3)
        try:
            for sign, factor, name in re.findall(term, left):
                normal["xyz".index(name)] += float(sign + (factor or "1"))
            size = float(np.linalg.norm(normal))
            if re.fullmatch(f"({term})+", left) and 0 < size < math.inf:
                return Plane(normal / size, float(right) / size, text)
        except ValueError:
            pass
        raise BadInput(f'--slice takes a plane such as z=0.5 or x+y=1, not '
                       f'"{text}".')

    @staticmethod
    def through_middle(nodes: Array) -> "Plane":
        """Across the last of the directions in which a mesh is thinnest."""
        lowest, highest = nodes.min(axis=(0, 1)), nodes.max(axis=(0, 1))
        axis = 2 - int(np.argmin((highest - lowest)[::-1]))
        middle = (lowest[axis] + highest[axis]) / 2
        return Plane(np.eye(3)[axis], middle, f"{'xyz'[axis]} = {middle:g}")

    @property
    def axes(self) -> Array:
        """Two unit vectors in it, as near to coordinate axes as can be."""
        first, second = np.delete(np.eye(3), abs(self.normal).argmax(), axis=0)
        first -= (first @ self.normal) * self.normal
        first /= np.linalg.norm(first)
        across = np.cross(self.normal, first)
        return np.array([first, across * np.sign(across @ second)])


@dataclass
class State:
    """One output time: each quadratic simplex's nodes, and u there."""

    label: str
    time: float
    nodes: Array
    values: Array
    outlines: Array
    axis_names: Sequence[str] = ("", "")

    @property
    def dimension(self) -> int:
        """Two or three."""
        return int(self.nodes.shape[2])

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
        edges = np.stack([self.nodes[:, k + 1] - origin
                          for k in range(self.dimension)], axis=2)
        first, last = (np.linalg.solve(edges, (point - origin)[..., None])
                       [..., 0] for point in (start, end))
        first, last = (np.column_stack([1 - pair.sum(axis=1), pair])
                       for pair in (first, last))

        # Clip to where all barycentric coordinates are positive. The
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
        return shares, evaluate(self.values[hit], first[hit, None]
                                + shares[..., None] * slope[hit, None])

    def sliced(self, plane: Plane) -> "State":
        """The triangles that a plane cuts out of tetrahedra, exactly."""
        heights = self.nodes[:, :4] @ plane.normal - plane.offset

        # A plane along faces takes the cells on one side, even on the
        # boundary and in single precision.
        heights[abs(heights) <= 1e-3 * np.ptp(heights, axis=1)[:, None]] = 0
        if heights.min() >= 0:
            heights = -heights
        n_below = (heights < 0).sum(axis=1)
        hit = (0 < n_below) & (n_below < 4) & (
            (heights.max(axis=1) > 0) | (n_below == 1))
        if not hit.any():
            raise BadInput(f"The plane {plane.text} does not cross the mesh.")

        heights, sections = heights[hit], SECTIONS[n_below[hit] - 1]
        cells = np.arange(len(heights))[:, None, None]
        ends = heights.argsort(axis=1)[cells, sections]
        weights = heights[cells, ends][..., ::-1] * [1, -1]
        polygons = np.einsum("cpe,cpev->cpv", weights, np.eye(4)[ends])
        polygons /= polygons.sum(axis=2, keepdims=True)

        has_two = np.flatnonzero(n_below[hit] == 2)
        owners = np.concatenate([cells.ravel(), has_two])
        corners = np.concatenate([polygons[:, :3],
                                  polygons[has_two][:, [0, 2, 3]]])
        places = np.hstack([corners, corners[:, EDGES[:3]].mean(axis=2)])
        vertices = self.nodes[hit, :4] @ plane.axes.T
        names = ["xyz"[axis.argmax()] if axis.max() == 1 else
                 "along ({:.2g}, {:.2g}, {:.2g})".format(*axis + 0.0)
                 for axis in plane.axes]
        return State(", ".join(filter(None, [self.label, plane.text])),
                     self.time, places @ vertices[owners],
                     evaluate(self.values[hit][owners], places),
                     polygons @ vertices, names)

    def subdivided(self) -> tuple[matplotlib.tri.Triangulation, Array]:
        """Flat triangles, small enough to show each cell's curvature."""
        n = int(np.clip(np.sqrt(TRIANGLES_TO_DRAW / len(self.nodes)), 2, 8))
        grid = [(i, j) for i in range(n + 1) for j in range(n + 1 - i)]
        place = {point: k for k, point in enumerate(grid)}
        pattern = [[place[i, j], place[i + 1, j], place[i, j + 1]]
                   for i, j in grid if i + j < n]
        pattern += [[place[i + 1, j], place[i + 1, j + 1], place[i, j + 1]]
                    for i, j in grid if i + j < n - 1]

        shapes = shape_values(np.array([(n - i - j, i, j)
                                        for i, j in grid]) / n).T
        x, y = (self.nodes[:, :, d] @ shapes for d in range(2))
        firsts = len(grid) * np.arange(len(self.nodes))
        triangles = (firsts[:, None, None] + pattern).reshape(-1, 3)
        return (matplotlib.tri.Triangulation(x.ravel(), y.ravel(), triangles),
                (self.values @ shapes).ravel())


def shape_values(places: Array) -> Array:
    """The shape functions of VTK's quadratic simplex.

    The last index of the places is that of their barycentric coordinates.
    """
    edges = EDGES[EDGES.max(axis=1) < places.shape[-1]]
    return np.concatenate([places * (2 * places - 1),
                           4 * places[..., edges].prod(axis=-1)], axis=-1)


def evaluate(values: Array, places: Array) -> Array:
    """Each cell's quadratic at its own row of places."""
    return np.einsum("cn,csn->cs", values, shape_values(places))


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
        n_corners, simplices = CELL_KINDS[kind]
        nodes = cells[:, simplices].reshape(-1, len(simplices[0]))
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
    points = mesh.points[:, :3 if kind == "tetra10" else 2].astype(float)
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
        axes.set(xlabel=state.axis_names[0], ylabel=state.axis_names[1])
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
    start, end = np.reshape(line, (2, -1))
    if any(state.dimension != len(start) for state in states):
        raise BadInput("--cut takes four numbers on a plane mesh, and six on "
                       "a solid one.")
    if not np.isfinite(line).all() or (start == end).all():
        raise BadInput("--cut needs two different points.")
    axis = int(abs(end - start).argmax())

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
    ends = (", ".join(f"{x:g}" for x in point) for point in (start, end))
    axes.set(xlabel="xyz"[axis], ylabel=field,
             title="From ({}) to ({})".format(*ends))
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
    if arguments.slice and any(state.dimension == 2 for state in states):
        raise BadInput("--slice needs a solid mesh.")
    states = [state if state.dimension == 2 else
              state.sliced(Plane.parse(arguments.slice) if arguments.slice
                           else Plane.through_middle(state.nodes))
              for state in states]
    columns = len(runs[0]) if len(runs[0]) > 1 else len(states)
    return draw_fields(states, arguments.field, min(columns, PANELS_IN_ROW),
                       arguments.contours, arguments.mesh)


def count_cut_numbers(words: Sequence[str]) -> int:
    """Six if so many follow --cut, and else four: a directory may be next."""
    try:
        first = words.index("--cut") + 1
        numbers = [float(word) for word in words[first:first + 6]]
    except ValueError:
        return 4
    return 6 if len(numbers) == 6 else 4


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
    parser.add_argument("--slice", metavar="PLANE",
                        help="where to cut a solid mesh, such as z=0.5 or "
                        "x+y=1; default: through the middle")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--contours", type=int, metavar="N",
                      help="draw N equally spaced contour lines")
    kind.add_argument("--cut", type=float, metavar="X",
                      nargs=count_cut_numbers(sys.argv),
                      help="draw the values along a line: X0 Y0 X1 Y1, or on "
                      "a solid mesh X0 Y0 Z0 X1 Y1 Z1")
    arguments = parser.parse_args()
    if arguments.contours is not None and not 1 <= arguments.contours <= 1000:
        parser.error("--contours takes a number from 1 to 1000")
    if arguments.mesh and arguments.cut:
        parser.error("a cut has no mesh to draw")
    if arguments.slice and arguments.cut:
        parser.error("give either --slice or --cut")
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
