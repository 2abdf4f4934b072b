"""The cost of a stage on curved cells."""

import subprocess
import tempfile
from pathlib import Path

import meshio
import numpy as np
from runs import REPETITIONS, rate_of, solve, verdict

HEAT = ["Equation/Exact solution=", "Time/Method=ssp-rk43",
        "Equation/Definitions=", "Boundary/Dirichlet=default: 2",
        "Equation/Initial value=2 + sin(3*x)*cos(2*y)"]

# The shape, its cells' size, the end time, and whether every edge is bent.
MESHES = {"Disc": ("Disk(1) = {0, 0, 0, 1};", 0.015, 1e-4, False),
          "Ball": ("Sphere(1) = {0, 0, 0, 1};", 0.08, 2e-4, False),
          "Square": ("Rectangle(1) = {0, 0, 0, 2, 2};", 0.017, 1e-4, True),
          "Cube": ("Box(1) = {0, 0, 0, 1.6, 1.6, 1.6};", 0.08, 2e-4, True)}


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
    for name, (shape, size, end, is_bent) in MESHES.items():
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
