"""Long steps: against continuous elements, and on large meshes."""

from pathlib import Path

from runs import measure, solve


def against_peer(programs: Path) -> None:
    """The seconds of factoring and stepping, for a given error."""
    figures = measure(programs, "against-peer", 0)
    print(f"\n{'':16}{'cells':>7}{'steps':>7}{'error':>10}{'ms':>8}"
          f"{'ratio':>8}")
    for problem in "heat", "hot-wire":
        for side in "peer", "ours":
            cells, steps, error, seconds = (
                figures[f"{problem} {side} {what}"]
                for what in ("cells", "steps", "error", "seconds"))
            print(f"{problem + ', ' + side:16}{cells:7.0f}{steps:7.0f}"
                  f"{error:10.1e}{seconds * 1e3:8.1f}"
                  f"{seconds / figures[f'{problem} peer seconds']:8.1f}")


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
