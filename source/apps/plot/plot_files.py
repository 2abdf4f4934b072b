"""Reading the states that ddg-solve has written."""

import math
import tempfile
from itertools import permutations
from pathlib import Path
from typing import Optional, Sequence
from xml.etree import ElementTree

import meshio
import numpy as np
from plot_base import Array, BadInput
from plot_state import State

DEFAULT_PANELS = 5

# A time may be given with only the six digits that a picture shows of it.
TIME_TOLERANCE = 1e-5

# The nodes of VTK's quadratic hexahedron, by twice their coordinates.
HEXAHEDRON = [tuple(map(int, node)) for node in (
    "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 "
    "001 201 221 021 011 211 101 121 110 112 111").split()]


def tetrahedra_of_hexahedron() -> list[list[int]]:
    """Each follows the edges from the first corner to the opposite one."""
    ends = [(0, 0), (1, 1), (2, 2), (3, 3),
            (0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)]
    return [[HEXAHEDRON.index(tuple((a > step) + (b > step) for step in steps))
             for a, b in ends] for steps in permutations(range(3))]


# For each kind of cell: its corners' count, and its quadratic simplices.
CELL_KINDS = {
    "line3": (2, [[0, 1, 2]]),
    "triangle6": (3, [[0, 1, 2, 3, 4, 5]]),
    "tetra10": (4, [list(range(10))]),
    "hexahedron27": (8, tetrahedra_of_hexahedron()),
    "VTK_LAGRANGE_QUADRILATERAL": (4, [[0, 1, 2, 4, 5, 8],
                                       [0, 2, 3, 8, 6, 7]])}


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
        if not abs(time - nearest) <= TIME_TOLERANCE * abs(time):
            raise BadInput(f"There is no output at t = {time:g}. The "
                           f"nearest is at t = {nearest:g}.")
    return chosen


def read_vtu(file: Path) -> meshio.Mesh:
    """meshio refuses deal.II's newer version, which differs in hexahedra."""
    newer = b'version="2.2"'
    with file.open("rb") as stream:
        if newer not in stream.read(1000):
            return meshio.vtu.read(str(file))
    with tempfile.NamedTemporaryFile(suffix=".vtu") as copy:
        copy.write(file.read_bytes().replace(newer, b'version="0.1"', 1))
        copy.flush()
        return meshio.vtu.read(copy.name)


def read_piece(file: Path, field: str) -> tuple[Array, Array, Array]:
    """The arrays of a State. A vector field is read as its length."""
    try:
        mesh = read_vtu(file)
        (kind, cells), = mesh.cells_dict.items()
        n_corners, simplices = CELL_KINDS[kind]
        nodes = cells[:, simplices].reshape(-1, len(simplices[0]))
    except Exception as error:  # meshio passes on whatever its decoders raise.
        raise BadInput(f"Cannot read {file}. {error}") from error
    if field == "region" and field in mesh.cell_data:
        mesh.point_data[field] = np.zeros(len(mesh.points))
        mesh.point_data[field][cells] = mesh.cell_data[field][0].reshape(-1, 1)
    if field not in mesh.point_data:
        raise BadInput(f'{file} has no field "{field}". It has: '
                       + ", ".join(mesh.point_data) + ".")

    data = mesh.point_data[field].reshape(len(mesh.points), -1).astype(float)
    values = (data[:, 0] if data.shape[1] == 1
              else np.linalg.norm(data, axis=1))[nodes]
    if not np.isfinite(values).all():
        raise BadInput(f"{file} has values beyond single precision. Choose "
                       "an earlier state with --time.")
    dimension = {"line3": 1, "tetra10": 3, "hexahedron27": 3}.get(kind, 2)
    points = mesh.points[:, :dimension].astype(float)
    outline = [0, 3, 1, 4, 2, 5] if kind == "triangle6" else range(n_corners)
    return points[nodes], values, points[cells[:, outline]]


def default_field(directory: Path) -> str:
    """It is u, or else the first of several unknowns."""
    file = list_pieces(next(iter(list_outputs(directory).values())))[0]
    try:
        names = list(read_vtu(file).point_data)
    except Exception:  # read_piece() says what is wrong.
        return "u"
    return "u" if "u" in names or not names else str(names[0])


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
    nodes, values, outlines = (np.concatenate(part) for part in zip(*pieces))
    return State(label, time, nodes, values, outlines)
