"""The cost of a stage on curved cells."""

import subprocess
import tempfile
from pathlib import Path

import meshio
import numpy as np
from runs import rate_of, solve, verdict

HEAT = ["Equation/Exact solution=", "Time/Method=ssp-rk43",
        "Equation/Definitions=", "Boundary/Dirichlet=default: 2",
        "Equation/Initial value=2 + sin(3*x)*cos(2*y)"]

BALL = "Sphere(1) = {0, 0, 0, 1};"
SQUARE = "Rectangle(1) = {0, 0, 0, 2, 2};"

# The name, the shape, its cells' size, the end time, and whether every edge is
# bent. The cost depends on whether the tables fit into the cache, so some
# shapes come in several sizes.
MESHES = [("Disc", "Disk(1) = {0, 0, 0, 1};", 0.015, 5e-4, False),
          ("Ball", BALL, 0.2, 2e-2, False),
          ("Ball", BALL, 0.08, 4e-4, False),
          ("Ball", BALL, 0.045, 8e-5, False),
          ("Square", SQUARE, 0.12, 0.5, True),
          ("Square", SQUARE, 0.017, 5e-4, True),
          ("Square", SQUARE, 0.006, 2e-5, True),
          ("Cube", "Box(1) = {0, 0, 0, 1.6, 1.6, 1.6};", 0.08, 4e-4, True)]

# The large meshes take long to read.
REPETITIONS = 2


def make_mesh(path: Path, shape: str, size: float, is_bent: bool) -> None:
    """Of second order. A smooth map of all nodes bends every edge."""
    script = path.with_suffix(".geo")
    script.write_text(f'SetFactory("OpenCASCADE");\n{shape}\n')
    subprocess.run(["gmsh", "-3", "-order", "2", "-clmax", str(size),
                    str(script), "-o", str(path)],
                   stdout=subprocess.DEVNULL, check=True)
    if is_bent:
        mesh = meshio.read(path)
        mesh.points[:, :2] += 0.1 * np.sin(2 * mesh.points[:, 1::-1])
        mesh.write(path)


def curved_cells(programs: Path) -> None:
    """Beside the same cells, read by their corners."""
    print("\n| Mesh | Cells | Curved | Time of a stage, over straight |")
    for name, shape, size, end, is_bent in MESHES:
        rates = {"true": 0., "false": 0.}
        with tempfile.TemporaryDirectory() as directory:
            path = Path(directory, "mesh.vtk")
            make_mesh(path, shape, size, is_bent)
            for curved in REPETITIONS * list(rates):
                run = solve(programs, "cube.prm", *HEAT, f"Mesh/File={path}",
                            f"Mesh/Curved={curved}", f"Time/End time={end}")
                rates[curved] = max(rates[curved], rate_of(run))
        ratio = rates["false"] / rates["true"]
        print(f"| {name} | {run['cells']:,} | "
              f"{'All cells' if is_bent else 'The boundary'} | {ratio:.2f} |"
              + verdict(ratio <= (4 if is_bent else 1.5)))
