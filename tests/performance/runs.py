"""Runs ddg-solve and measure for the benchmarks."""

import json
import os
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator

CASES = Path(__file__).resolve().parents[2] / "examples" / "cases"
REFINEMENTS = 4
REPETITIONS = 5

Summary = dict[str, Any]


def solve(programs: Path, case: str, *settings: str,
          ranks: int = 1) -> Summary:
    """The run's summary.json, with its wall_seconds."""
    command = [str(programs / "ddg-solve"), str(CASES / case)]
    if ranks > 1:
        command = ["mpirun", "--oversubscribe", "-np", str(ranks), *command]
    as_root = {"OMPI_ALLOW_RUN_AS_ROOT": "1",
               "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}

    with tempfile.TemporaryDirectory() as directory:
        # The runs are so short that a row of the budget would follow every
        # other step, and evict the stage's tables from the cache.
        for setting in ("Output/Budget rows=0", *settings,
                        f"Output/Directory={directory}"):
            command += ["--set", setting]
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True,
                       env={**os.environ, **as_root})
        summary: Summary = json.loads(
            Path(directory, "summary.json").read_text())
        summary["wall_seconds"] = time.perf_counter() - start
    return summary


def rate_of(summary: Summary) -> float:
    """Unknowns per second and stage."""
    return float(summary["dofs"] * summary["stages"]
                 / summary["stepping_seconds"])


def rate_until(programs: Path, case: str, end: float, *settings: str,
               ranks: int = 1) -> float:
    """That of a case's first steps, on the mesh of the targets."""
    return rate_of(solve(
        programs, f"{case}.prm", f"Mesh/Refinements={REFINEMENTS}",
        f"Time/End time={end}", "Equation/Exact solution=", *settings,
        ranks=ranks))


def measure(programs: Path, what: str, *numbers: int) -> dict[str, float]:
    """The figures that the program measure reports, by name."""
    lines = subprocess.check_output(
        [str(programs / "measure"), what, *map(str, numbers)],
        text=True).splitlines()
    return {name: float(value)
            for name, value in (line.split("\t") for line in lines)}


@contextmanager
def one_core() -> Iterator[None]:
    """Keeps the programs that start meanwhile from moving between cores."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def verdict(holds: bool) -> str:
    """What follows a figure that has a target."""
    return "" if holds else "  missed"
