"""How long the heat equation takes to reach a given error."""

import math
from pathlib import Path
from typing import Callable, NamedTuple

from runs import measure, solve

END_TIME = 3e-4
GIVEN_ERROR = 1e-4


class Point(NamedTuple):
    """One mesh's result."""

    seconds: float
    error: float


def best_run(programs: Path, *settings: str) -> Point:
    """Repeats those runs that one interruption would distort."""
    runs: list[Point] = []
    while len(runs) < 3 and sum(seconds for seconds, _ in runs) < 0.1:
        run = solve(programs, "heat.prm", f"Time/End time={END_TIME}",
                    *settings)
        runs.append(Point(run["stepping_seconds"], run["l2_error"]))
    return min(runs)


def refine_until_accurate(programs: Path,
                          settings: Callable[[int], list[str]]) -> list[Point]:
    """The settings may depend on the level."""
    points: list[Point] = []
    while len(points) < 2 or points[-1].error > GIVEN_ERROR:
        level = len(points)
        points.append(best_run(programs, f"Mesh/Refinements={level}",
                               *settings(level)))
    return points


def seconds_at_given_error(coarse: Point, fine: Point) -> float:
    """By the power law through two meshes."""
    share = (math.log(GIVEN_ERROR / coarse.error)
             / math.log(fine.error / coarse.error))
    return coarse.seconds * math.pow(fine.seconds / coarse.seconds, share)


def time_to_error(programs: Path) -> dict[str, list[Point]]:
    """Prints the table, and returns each method's curve."""
    def as_in_paper(level: int) -> list[str]:
        step = measure(programs, "paper-step", level)["step"]
        return ["Time/Method=ssp-rk3", "Scheme/Face length=midpoint",
                f"Time/Step={step}"]

    methods: dict[str, Callable[[int], list[str]]] = {
        "Degree 2": lambda _: [],
        "Degree 2, ssp-rk3": lambda _: ["Time/Method=ssp-rk3"],
        "Degree 2, the paper's step": as_in_paper,
        "Degree 1": lambda _: ["Scheme/Degree=1"]}
    curves = {name: refine_until_accurate(programs, settings)
              for name, settings in methods.items()}

    print(f"\nHeat to t = {END_TIME:g}, with an L2 error of {GIVEN_ERROR:g}"
          f"\n\n{'':28}refinements  seconds   ratio")
    ours = seconds_at_given_error(*curves["Degree 2"][-2:])
    for name, points in curves.items():
        seconds = seconds_at_given_error(*points[-2:])
        print(f"{name:28}{len(points) - 2:6} to {len(points) - 1}"
              f"{seconds:9.4f}{seconds / ours:8.1f}")
    return curves
