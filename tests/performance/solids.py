"""Speed and memory on tetrahedra."""

from pathlib import Path

from runs import REPETITIONS, measure, rate_of, solve

HEAT = ["Equation/Exact solution=", "Time/Method=ssp-rk43"]


def tetrahedra(programs: Path) -> None:
    """The heat equation in a cube, beside the Laplacian on the same cells."""
    baseline = ours = 0.
    for _ in range(REPETITIONS):
        baseline = max(baseline,
                       measure(programs, "solid-baseline", 1)["rate"])
        run = solve(programs, "cube.prm", *HEAT, "Mesh/File=cube-2.msh",
                    "Mesh/Refinements=1", "Time/End time=2e-4")
        ours = max(ours, rate_of(run))
    print(f"\n{run['cells']} tetrahedra: {ours / 1e6:.1f} million unknowns a "
          f"second, {ours / baseline:.1f} times the MatrixFree Laplacian")

    run = solve(programs, "cube.prm", *HEAT, "Mesh/File=",
                "Mesh/Box=0, 0, 0, 1, 1, 1", "Mesh/Subdivisions=11, 11, 11",
                "Mesh/Refinements=2", "Time/End time=2e-5")
    print(f"{run['cells']} tetrahedra: {run['rank_memory_bytes'] / 1e9:.2f} "
          f"GB at the peak, and {run['wall_seconds']:.0f} s in all")
