"""Writes the files that fields are read from."""

import itertools

import meshio
import numpy as np

# The corners of each kind of cell within a square or a cube, in VTK's order.
SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
CUBE = SQUARE + [(x, y, 1) for x, y, _ in SQUARE]
PIECES = {
    "triangle": [(0, 1, 2), (0, 2, 3)],
    "quad": [(0, 1, 2, 3)],
    "tetra": [(0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6),
              (0, 4, 5, 6), (0, 5, 1, 6)],
    "wedge": [(0, 1, 2, 4, 5, 6), (0, 2, 3, 4, 6, 7)],
    "hexahedron": [tuple(range(8))]}


def lattice(kind, n, seed=None):
    """The unit square or cube. A seed moves the inner points at random."""
    depth = 0 if kind in ("triangle", "quad") else n
    places = list(itertools.product(range(n + 1), range(n + 1),
                                    range(depth + 1)))
    number = {place: k for k, place in enumerate(places)}
    cells = [[number[tuple(np.add(start, CUBE[k]))] for k in piece]
             for start in itertools.product(range(n), range(n),
                                            range(max(depth, 1)))
             for piece in PIECES[kind]]
    points = np.array(places) / n
    if seed is not None:
        shifts = np.random.default_rng(seed).uniform(-1, 1, points.shape)
        points += 0.15 / n * shifts * ((points > 0) & (points < 1))
    return meshio.Mesh(points, [(kind, np.array(cells))])


def write_points(path, mesh, **functions):
    """Each function of x, y and z gives a number or a list of components."""
    mesh.point_data = {name: np.transpose(function(*mesh.points.T))
                       for name, function in functions.items()}
    mesh.write(path)


def write_series(path, files):
    path.write_text(
        '<VTKFile type="Collection"><Collection>'
        + "".join(f'<DataSet timestep="{time}" file="{name}"/>'
                  for time, name in files.items())
        + "</Collection></VTKFile>")


def raster_text(pixels):
    """On the unit square. The first row is the upper one."""
    rows, columns = np.shape(pixels)
    return (f"ncols {columns}\nnrows {rows}\nxllcorner 0\nyllcorner 0\n"
            f"dx {1 / columns!r}\ndy {1 / rows!r}\nNODATA_value -9999\n"
            + "".join(" ".join(map(str, row)) + "\n" for row in pixels))
