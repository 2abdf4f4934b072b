"""Runs ddg-solve for the benchmarks."""

import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

CASES = Path(__file__).resolve().parents[2] / "examples" / "cases"

Summary = dict[str, Any]


def solve(programs: Path, case: str, *settings: str,
          ranks: int = 1) -> Summary:
    """The run's summary.json."""
    command = [str(programs / "ddg-solve"), str(CASES / case)]
    if ranks > 1:
        command = ["mpirun", "--oversubscribe", "-np", str(ranks), *command]
    as_root = {"OMPI_ALLOW_RUN_AS_ROOT": "1",
               "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}

    with tempfile.TemporaryDirectory() as directory:
        for setting in *settings, f"Output/Directory={directory}":
            command += ["--set", setting]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True,
                       env={**os.environ, **as_root})
        summary: Summary = json.loads(
            Path(directory, "summary.json").read_text())
    return summary


def rate_of(summary: Summary) -> float:
    """Unknowns per second and stage."""
    return float(summary["dofs"] * summary["stages"]
                 / summary["stepping_seconds"])
