"""How long large fields take to load, and what one costs in a stage."""

import tempfile
import time
from pathlib import Path

import meshio
import numpy as np
from runs import solve, verdict

SQUARE = ["Mesh/File=", "Mesh/Rectangle=0, 0, 1, 1", "Boundary/Dirichlet=",
          "Boundary/Wall=default", "Equation/Exact solution=",
          "Equation/Definitions=", "Equation/Initial value=sin(3*x)*cos(2*y)"]


def write_raster(path: Path, n: int) -> None:
    """Of n by n pixels."""
    np.savetxt(path, np.random.default_rng(1).uniform(1, 2, (n, n)), "%.4f",
               header=f"ncols {n}\nnrows {n}\nxllcorner 0\nyllcorner 0\n"
                      f"cellsize {1 / n!r}", comments="")


def write_mesh(path: Path, n: int) -> None:
    """Of n by n quadrilaterals."""
    x, y = (axis.ravel() for axis in np.mgrid[:n + 1, :n + 1] / n)
    first = (np.arange(n)[:, None] * (n + 1) + np.arange(n)).ravel()
    cells = first[:, None] + [0, n + 1, n + 2, 1]
    meshio.Mesh(np.transpose([x, y, 0 * x]), [("quad", cells)],
                point_data={"f": 1 + x * y}).write(path)


def stage_seconds(programs: Path, *settings: str) -> float:
    """From two runs of different lengths, so that sampling once drops out."""
    short, long = (
        min((solve(programs, "cube.prm", *SQUARE, *settings,
                   "Mesh/Subdivisions=64, 64", f"Time/End time={end}",
                   "Time/Method=ssp-rk43") for _ in range(2)),
            key=lambda run: float(run["stepping_seconds"]))
        for end in (1e-3, 5e-3))
    return float((long["stepping_seconds"] - short["stepping_seconds"])
                 / (long["stages"] - short["stages"]))


def loading_fields(programs: Path) -> None:
    """A run of no length does little else than read its field."""
    print("\n| Field | Pieces | Seconds | Microseconds for each |")
    with tempfile.TemporaryDirectory() as directory:
        for name, write, sizes in [("f.asc", write_raster, (1000, 3163)),
                                   ("f.vtu", write_mesh, (316, 1000))]:
            path = Path(directory, name)
            for n in sizes:
                write(path, n)
                began = time.perf_counter()
                solve(programs, "cube.prm", *SQUARE, "Time/End time=0",
                      f"Equation/Fields=f: {path}")
                seconds = time.perf_counter() - began
                print(f"| {path.suffix} | {n * n:,} | {seconds:.2f} | "
                      f"{1e6 * seconds / n**2:.2f} |" + verdict(seconds < 10))

        ratio = (stage_seconds(programs, f"Equation/Fields=f: {path}",
                               "Equation/Diffusion=f")
                 / stage_seconds(programs, "Equation/Diffusion=1 + x*y"))
        print(f"A stage with a field takes {ratio:.2f} of the time with a "
              "formula." + verdict(ratio <= 1.1))
