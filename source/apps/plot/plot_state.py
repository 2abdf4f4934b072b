"""A piecewise quadratic solution, and its values on lines and planes."""

import math
import re
from dataclasses import dataclass
from typing import Sequence

import matplotlib.tri
import numpy as np
from plot_base import Array, BadInput

TRIANGLES_TO_DRAW = 60_000

# A quadratic is drawn as a curve through so many points in each cell.
POINTS_IN_CELL = 9

# So much of a cell's size allows for coordinates in single precision.
LINE_SLACK = 1e-4
PLANE_SLACK = 1e-3

# The vertices between which VTK's midpoints lie. A triangle has three.
EDGES = np.array([[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]])

# Where a plane cuts a tetrahedron with the first one, two or three vertices
# below it: the edges at the corners of the polygon, the last maybe twice.
SECTIONS = np.array([[[0, 1], [0, 2], [0, 3], [0, 3]],
                     [[0, 2], [0, 3], [1, 3], [1, 2]],
                     [[0, 3], [1, 3], [2, 3], [2, 3]]])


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
        """One, two or three."""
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
            crossing = -(first + LINE_SLACK) / slope
        enter = np.where(slope > 0, crossing, 0).max(axis=1).clip(min=0)
        leave = np.where(slope < 0, crossing, 1).min(axis=1).clip(max=1)
        hit = (enter < leave) & (
            (slope != 0) | (first > -LINE_SLACK)).all(axis=1)
        if not hit.any():
            raise BadInput("The line does not cross the mesh.")

        shares = np.linspace(enter[hit], leave[hit], POINTS_IN_CELL, axis=1)
        places = first[hit, None] + shares[..., None] * slope[hit, None]

        # A curved cell has those places a little off the straight line.
        points = shape_values(places) @ self.nodes[hit]
        way = end - start
        return (points - start) @ way / (way @ way), evaluate(
            self.values[hit], places)

    def curve(self) -> tuple[Array, Array]:
        """In one dimension: points from left to right, and the values."""
        order = self.nodes[:, 0, 0].argsort()
        shares = np.linspace(0, 1, POINTS_IN_CELL)
        shapes = shape_values(np.column_stack([1 - shares, shares])).T
        return ((self.nodes[order, :, 0] @ shapes).ravel(),
                (self.values[order] @ shapes).ravel())

    def sliced(self, plane: Plane) -> "State":
        """The triangles that a plane cuts out of tetrahedra.

        Curved ones are cut where the straight ones would be.
        """
        heights = self.nodes[:, :4] @ plane.normal - plane.offset

        # A plane along faces takes the cells on one side, even on the
        # boundary and in single precision.
        slack = PLANE_SLACK * np.ptp(heights, axis=1)[:, None]
        heights[abs(heights) <= slack] = 0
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
        nodes = self.nodes[hit] @ plane.axes.T
        names = ["xyz"[axis.argmax()] if axis.max() == 1 else
                 "along ({:.2g}, {:.2g}, {:.2g})".format(*axis + 0.0)
                 for axis in plane.axes]
        return State(", ".join(filter(None, [self.label, plane.text])),
                     self.time, shape_values(places) @ nodes[owners],
                     evaluate(self.values[hit][owners], places),
                     shape_values(polygons) @ nodes, names)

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
