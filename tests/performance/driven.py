"""Problems with a source, from the mesh to the solution, beside a peer."""

from itertools import count
from pathlib import Path
from typing import Iterator

from runs import Summary, measure, solve

# The dimension, whether it is steady, and the error in L2.
ROWS = [(2, True, 1e-7), (3, True, 1e-4), (3, True, 2e-5), (2, False, 1e-5),
        (3, False, 3e-4)]


def run_sines(programs: Path, dim: int, is_steady: bool, divisions: int,
              *settings: str, ranks: int = 1) -> Summary:
    """Ours, on the problem of driven_peer.cc."""
    sines = "*".join(f"sin(pi*{x})" for x in "xyz"[:dim])
    size, rate = (("1", "0") if is_steady
                  else ("sin(2.5*pi*t)", "2.5*pi*cos(2.5*pi*t)"))
    shape = "Rectangle=0, 0, 1, 1" if dim == 2 else "Box=0, 0, 0, 1, 1, 1"
    return solve(
        programs, str(Path(__file__).with_name("sines.prm")), f"Mesh/{shape}",
        "Mesh/Subdivisions=" + ", ".join([str(divisions)] * dim),
        f"Equation/Source=({rate} + {dim}*pi^2*{size})*{sines}",
        f"Equation/Exact solution={size}*{sines}",
        f"Time/End time={'steady' if is_steady else 1}", *settings,
        ranks=ranks)


def growing(first: float) -> Iterator[int]:
    """Each is about a tenth more than the last."""
    return (round(first * 1.1**k) for k in count())


def best_peer(programs: Path, dim: int, is_steady: bool,
              error: float) -> dict[str, float]:
    """Its fastest run on the first three meshes that are fine enough."""
    found: list[dict[str, float]] = []
    for divisions in growing(10):
        run = measure(programs, "driven-peer", dim, divisions, 0)
        if run["error"] > (1 if is_steady else 0.95) * error:
            continue
        if is_steady:
            return run
        for steps in growing(20):
            run = measure(programs, "driven-peer", dim, divisions, steps)
            if run["error"] <= error:
                found.append(run)
                break
        if len(found) == 3:
            break
    return min(found, key=lambda run: run["seconds"])


def driven(programs: Path) -> None:
    """Prints each side's fastest run that is accurate enough."""
    print(f"\n{'With a source':22}{'peer cells':>11}{'ms':>7}"
          f"{'our cells':>11}{'ms':>7}{'ratio':>7}")
    for dim, is_steady, error in ROWS:
        peer = best_peer(programs, dim, is_steady, error)
        divisions = next(
            n for n in growing(10)
            if run_sines(programs, dim, is_steady, n)["l2_error"] <= error)
        runs = [run_sines(programs, dim, is_steady, divisions,
                          "Equation/Exact solution=")
                for _ in range(2)]
        seconds = min(run["setup_seconds"] + run["stepping_seconds"]
                      for run in runs)
        name = f"{'Steady' if is_steady else 'Driven'}, {dim}D, {error:g}"
        print(f"{name:22}{peer['cells']:11.0f}{peer['seconds'] * 1e3:7.0f}"
              f"{runs[0]['cells']:11}{seconds * 1e3:7.0f}"
              f"{seconds / peer['seconds']:7.2f}")


def growth(programs: Path) -> None:
    """The steady state on ever more tetrahedra."""
    print("\n  cells  ranks  iterations  peak MB a rank  seconds")
    for divisions, ranks in (13, 1), (26, 1), (26, 2), (55, 1):
        run = run_sines(programs, 3, True, divisions,
                        "Equation/Exact solution=", ranks=ranks)
        print(f"{run['cells']:7}{ranks:7}{run['linear_iterations']:12}"
              f"{run['rank_memory_bytes'] / 1e6:16.0f}"
              f"{run['wall_seconds']:9.1f}")
