"""Speed and memory on one core, beside their targets.

The baseline applies the interior-penalty Laplacian once. Ours is a whole
Runge-Kutta stage, with the limiter and the step control.
"""

import time
from dataclasses import dataclass
from functools import partial
from operator import ge, le
from pathlib import Path
from typing import Callable

from runs import (REFINEMENTS, REPETITIONS, measure, rate_of, rate_until,
                  solve, verdict)

ROTATED = ["Equation/Diffusion=0.8; 0.4; 0.4; 0.3", "Equation/Velocity=1; 0.5",
           "Bounds/Lower=-1", "Bounds/Upper=1"]


@dataclass
class Row:
    """One case; the target is in multiples of the baseline."""

    name: str
    run: Callable[[], float]
    target: int = 0
    repetitions: int = REPETITIONS
    rate: float = 0


def rates(programs: Path) -> list[Row]:
    """Prints and returns the rows, of which the baseline is the first."""
    def compiled(what: str) -> float:
        return measure(programs, what, REFINEMENTS)["rate"]

    def case(name: str, end: float, *settings: str) -> Callable[[], float]:
        return partial(rate_until, programs, name, end, *settings)

    rows = [Row("MatrixFree Laplacian", partial(compiled, "baseline")),
            Row("Heat", case("heat", 1e-4), 35),
            Row("Porous medium, C++", partial(compiled, "porous-medium"), 20),
            Row("Porous medium, 2*u", case("porous-medium", 0.04), 12),
            Row("Degenerate, TVB",
                case("degenerate", 0.003, "Scheme/Slope limiter=tvb"), 6),
            Row("Tensor and velocity", case("heat", 4e-5, *ROTATED), 6),
            *(Row(f"Heat, {name}", repetitions=3,
                  run=case("heat", 4e-6, f"Scheme/Operator={name}"))
              for name in ("matrix-free", "mesh-worker"))]

    # In turns, so that a busy spell of the machine hits all alike.
    for repetition in range(REPETITIONS):
        for row in rows:
            if repetition < row.repetitions:
                row.rate = max(row.rate, row.run())

    print(f"\nsquare.msh refined {REFINEMENTS} times, best of {REPETITIONS}\n")
    print(f"{'':22}{'million unknowns/s':>20}{'ratio':>8}{'target':>8}")
    for row in rows:
        ratio = row.rate / rows[0].rate
        print(f"{row.name:22}{row.rate / 1e6:20.1f}{ratio:8.2f}"
              f"{row.target or '':8}{verdict(ratio >= row.target)}")
    return rows


def navier_stokes(programs: Path) -> None:
    """A stage of the vortex patches, against AMG-CG from zero."""
    solves, stages = [], []
    for _ in range(2):
        solves.append(measure(programs, "cold-solve", REFINEMENTS))
        run = solve(programs, "vortex-patch.prm", "Time/End time=0.25",
                    f"Mesh/Refinements={REFINEMENTS}")
        stages.append(run["stepping_seconds"] / run["stages"])

    print(f"\n{'':38}{'ms':>4}{'ratio':>8}{'target':>8}")
    print(f"{'Navier-Stokes stage':38}{min(stages) * 1e3:4.0f}{1:8.2f}")
    for name, key, target in [("1e-8", "default", 3), ("auto", "matched", 0)]:
        cold = min(figures[f"{key} seconds"] for figures in solves)
        title = (f"Cold AMG-CG to {name}, "
                 f"{solves[0][f'{key} iterations']:.0f} iterations")
        print(f"{title:38}{cold * 1e3:4.0f}{cold / min(stages):8.2f}"
              f"{target or '':8}{verdict(cold >= target * min(stages))}")


def sizes(programs: Path) -> None:
    """Heat on up to a million cells."""
    def heat(level: int, end: float) -> tuple[float, float, float, float]:
        run = solve(programs, "heat.prm", f"Mesh/Refinements={level}",
                    f"Time/End time={end}")
        return (run["cells"], rate_of(run), run["rank_memory_bytes"],
                run["wall_seconds"] - run["stepping_seconds"])

    idle = heat(0, 1e-4)[3]
    print("\nHeat. Set-up is all but the stepping, beyond a start of "
          f"{idle:.1f} s\n\n"
          "  cells  million unknowns/s  peak MB  set-up, s  us a cell")
    runs = []
    for level, end in (4, 1e-4), (5, 6e-6), (6, 6e-7):
        cells, rate, peak, seconds = heat(level, end)
        runs.append((rate, peak, (seconds - idle) / cells))
        print(f"{cells:7}{rate / 1e6:20.1f}{peak / 1e6:9.0f}"
              f"{seconds - idle:11.1f}{runs[-1][2] * 1e6:11.1f}")

    rate, peak, set_up = runs[-1]
    held = measure(programs, "bytes", REFINEMENTS)["bytes"]
    application = 6 / measure(programs, "baseline", 6)["rate"]
    print(f"\n{'':50}{'target':>8}")
    for name, value, holds, target in [
            ("Rate, largest over smallest", rate / runs[0][0], ge,
             0.5),
            ("Peak memory, GB", peak / 1e9, le, 1.2),
            ("Set-up, in applications of the baseline", set_up / application,
             le, 20.),
            ("Set-up a cell, largest over smallest", set_up / runs[0][2],
             le, 1.5),
            ("Operator and vectors, bytes a cell", held, le, 700.)]:
        print(f"{name:42}{value:8.3g}{target:8g}"
              + verdict(holds(value, target)))


def start(programs: Path) -> None:
    """The smallest case, beside a deal.II program that only starts MPI."""
    bare, ours = [], []
    for _ in range(2 * REPETITIONS):
        began = time.perf_counter()
        measure(programs, "nothing", 0)
        bare.append(time.perf_counter() - began)
        ours.append(solve(programs, "heat.prm")["wall_seconds"])
    print(f"\nLoading deal.II and starting MPI take {min(bare):.2f} s, and "
          f"all of heat.prm takes {min(ours):.2f} s")
