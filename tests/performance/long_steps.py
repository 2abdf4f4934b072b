"""Long steps on large meshes."""

from pathlib import Path

from runs import solve


def multigrid(programs: Path) -> None:
    """Five implicit steps of the heat equation, on two ranks."""
    print("\n  cells  solves  iterations  peak MB a rank  seconds")
    for level in 3, 5:
        run = solve(programs, "heat.prm", f"Mesh/Refinements={level}",
                    "Time/Method=implicit", "Time/Step=0.002",
                    "Time/End time=0.01", "Time/Tolerance=1e-6",
                    "Bounds/Lower=-1", "Bounds/Upper=1", ranks=2)
        print(f"{run['cells']:7}{run['linear_solves']:8}"
              f"{run['linear_iterations']:12}"
              f"{run['rank_memory_bytes'] / 1e6:16.0f}"
              f"{run['stepping_seconds']:9.1f}")
