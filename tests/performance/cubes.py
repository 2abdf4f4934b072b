"""Speed on quadrilaterals and hexahedra."""

from pathlib import Path

from runs import REPETITIONS, measure


def cubes(programs: Path) -> None:
    """A stage on FE_DGQ(2), beside the Laplacian on the same cells."""
    print()
    for dim, cells in [(2, "quadrilaterals"), (3, "hexahedra")]:
        runs = [measure(programs, "cubes", dim) for _ in range(REPETITIONS)]
        for mesh in ["regular", "distorted"]:
            ours, baseline = (max(run[f"{mesh} {side}"] for run in runs)
                              for side in ["stage", "laplacian"])
            print(f"FE_DGQ(2) on {mesh} {cells}: {ours / 1e6:.0f} million "
                  f"unknowns a second, {ours / baseline:.1f} times the "
                  "MatrixFree Laplacian")
