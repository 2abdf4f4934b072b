"""Time ddg-solve against deal.II's MatrixFree, on one core and in one run.

The baseline applies the interior-penalty Laplacian once. Ours is a whole
Runge-Kutta stage, with the limiter and the step control.
"""

import os
import subprocess
import sys
from pathlib import Path

from runs import CASES, rate_of, solve

REFINEMENTS = 4
REPETITIONS = 3

# The name, the case, the operator, the end time, and the target in multiples
# of the baseline.
RUNS = [("Heat", "heat.prm", "fused", 1e-4, 10),
        ("Porous medium, 2*u", "porous-medium.prm", "fused", 0.02, 4),
        ("Heat, matrix-free", "heat.prm", "matrix-free", 1.5e-6, 0),
        ("Heat, mesh-worker", "heat.prm", "mesh-worker", 6e-7, 0)]


def baseline_rate(programs: Path) -> float:
    """Unknowns per second; the program itself takes the best of several."""
    return float(subprocess.check_output(
        [programs / "baseline", CASES / "square.msh", str(REFINEMENTS)]))


def solver_rate(programs: Path, case: str, operator: str,
                end_time: float) -> float:
    """Unknowns per second and stage, from summary.json."""
    return rate_of(solve(programs, case, f"Mesh/Refinements={REFINEMENTS}",
                         f"Scheme/Operator={operator}",
                         f"Time/End time={end_time}"))


def main() -> None:
    """Takes the directory of the programs."""
    programs = Path(sys.argv[1])
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    # In turns, so that a busy spell of the machine hits all alike.
    baseline = 0.
    rates = [0.] * len(RUNS)
    for _ in range(REPETITIONS):
        baseline = max(baseline, baseline_rate(programs))
        rates = [max(best, solver_rate(programs, *run[1:4]))
                 for best, run in zip(rates, RUNS)]

    print(f"square.msh refined {REFINEMENTS} times, best of {REPETITIONS}\n")
    print(f"{'':22}{'million unknowns/s':>20}{'ratio':>8}{'target':>8}")
    print(f"{'MatrixFree Laplacian':22}{baseline / 1e6:20.1f}{1:8.2f}")
    for rate, (name, _, _, _, target) in zip(rates, RUNS):
        print(f"{name:22}{rate / 1e6:20.1f}{rate / baseline:8.2f}"
              f"{target or '':8}"
              + ("" if rate >= target * baseline else "  missed"))


if __name__ == "__main__":
    main()
