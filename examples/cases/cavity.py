"""Writes cavity.vtu: the steady flow in a square whose lid slides.

It stands for any flow solver. The stream function and the vorticity are found
by central differences, with Thom's formula at the walls.
"""

from pathlib import Path

import meshio
import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray
from scipy.sparse.linalg import spsolve

Array = NDArray[np.float64]


def stream_function(n: int, reynolds: float) -> Array:
    """At the nodes [i, j] of n x n squares, by Picard's iteration."""
    h, m = 1 / n, n - 1
    one = sparse.identity(m)
    first = sparse.diags([-1, 1], [-1, 1], (m, m)) / (2 * h)
    second = sparse.diags([1, -2, 1], [-1, 0, 1], (m, m)) / h**2
    dx, dy = sparse.kron(first, one), sparse.kron(one, first)
    laplace = sparse.kron(second, one) + sparse.kron(one, second)
    low, high = np.eye(m)[[0, -1]]
    left, right = (np.repeat(side, m) for side in (low, high))
    floor, lid = (np.tile(side, m) for side in (low, high))

    # The vorticity is -laplace(psi), and at a wall -2 psi / h^2 of the node
    # beside it. The lid adds -2 / h.
    psi = np.zeros(m * m)
    for _ in range(15):
        u, v = dy @ psi, -dx @ psi
        transport = (sparse.diags(u) @ dx + sparse.diags(v) @ dy
                     - laplace / reynolds)
        viscous = 1 / (reynolds * h**2)
        of_lid = lid * (v / (2 * h) - viscous)
        of_walls = (of_lid + right * (u / (2 * h) - viscous)
                    - left * (u / (2 * h) + viscous)
                    - floor * (v / (2 * h) + viscous))
        matrix = transport @ laplace + sparse.diags(2 * of_walls / h**2)
        psi = spsolve(matrix.tocsc(), -2 * of_lid / h)
    return np.pad(psi.reshape(m, m), 1)


def velocity(n: int, reynolds: float = 100) -> Array:
    """Its two components at the same nodes."""
    along_x, along_y = np.gradient(stream_function(n, reynolds), 1 / n)
    flow = np.pad(np.array([along_y, -along_x])[:, 1:-1, 1:-1],
                  [(0, 0), (1, 1), (1, 1)])
    flow[0, 1:-1, -1] = 1
    return flow


def main() -> None:
    """Every second node of the solver's is enough for the file."""
    u, v = velocity(128)[:, ::2, ::2]
    x, y = np.mgrid[:65, :65] / 64
    node = np.arange(x.size, dtype=np.int32).reshape(x.shape)
    corners = [node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]]

    def columns(*arrays: Array) -> NDArray[np.float32]:
        return np.reshape(arrays, (3, -1)).T.astype(np.float32)

    meshio.Mesh(columns(x, y, 0 * x),
                [("quad", np.reshape(corners, (4, -1)).T)],
                point_data={"velocity": columns(u, v, 0 * u)}
                ).write(Path(__file__).with_suffix(".vtu"))


if __name__ == "__main__":
    main()
