import csv
import json
import math
import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from systems import as_file

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "examples" / "cases"
PROGRAM = Path(os.environ.get("DDG_SOLVE", ROOT / "build/bin/ddg-solve"))

IS_DEBUG = PROGRAM.name.endswith("debug")

# The keys of summary.json that are null if nothing sets a limit.
UNLIMITED = {"lower_bound", "upper_bound", "first_time_step", "last_time_step"}

# The reference values of the paper and of release 0.2 are for this scheme.
PAPER = ["Scheme/Diffusion form=direct", "Bounds/Method=scaling",
         "Bounds/Stages=all"]

# For the few runs that are too long for deal.II's debug library.
release_only = pytest.mark.skipif(IS_DEBUG, reason="slow in the debug flavour")


def pytest_collection_modifyitems(items):
    """The debug flavour adds only assertions, so a sample has to do there."""
    if IS_DEBUG and "DDG_ALL_IN_DEBUG" not in os.environ:
        items[:] = items[1::4]


def command_for(directory, case, settings, options=(), ranks=0):
    """With no ranks, it does without mpirun."""
    command = [PROGRAM, CASES / case, *options]
    for setting in [f"Output/Directory={directory}", *settings]:
        command += ["--set", setting]
    launcher = ["mpirun", "-np", str(ranks)]
    return launcher + command if ranks else command


def execute(*command):
    """Without mpirun's own remarks, which only Open MPI 4 can keep back."""
    result = subprocess.run(
        command, capture_output=True, text=True, errors="replace", timeout=300,
        check=False, env={**os.environ, "OMPI_MCA_orte_execute_quiet": "1"})
    result.stderr = re.sub(r"(?ms)^-{70,}$.*?^-{70,}\n", "", result.stderr)
    return result


def finite(text):
    """A number that is fit for max() and min(), which may drop a NaN."""
    assert math.isfinite(float(text)), f"{text} is not finite"
    return float(text)


class Run:
    """One finished run of ddg-solve."""

    def __init__(self, directory, case, settings, options=(), ranks=0):
        self.directory = directory
        result = execute(*command_for(directory, case, settings, options,
                                      ranks))
        self.status = result.returncode
        self.stdout, self.stderr = result.stdout, result.stderr

    @property
    def summary(self):
        """Only a failed run has null for a result: two would be equal."""
        summary = json.loads((self.directory / "summary.json").read_text(),
                             parse_constant=pytest.fail)
        if summary["status"] != "failed":
            members = [*summary.items(), *summary.get("inflow", {}).items()]
            nulls = {key for key, value in members if value is None}
            assert not nulls - UNLIMITED, "these are not finite"
        return summary

    @property
    def other_warnings(self):
        """For tests that use too coarse a mesh on purpose."""
        return [line for line in self.stderr.splitlines()
                if "The mesh is too coarse" not in line]

    @property
    def outputs(self):
        index = ElementTree.parse(self.directory / "solution.pvd")
        return {finite(entry.get("timestep")):
                self.directory / entry.get("file")
                for entry in index.iter("DataSet")}

    @property
    def budget(self):
        with open(self.directory / "budget.csv", newline="",
                  encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        return {name: [finite(row[name]) for row in rows] for name in rows[0]}

    def balanced(self):
        """Succeeded, within its bounds, and with all mass accounted for."""
        summary, budget = self.succeeded().summary, self.budget
        size = max(-min(budget["minimum"]), max(budget["maximum"]))
        assert summary["worst_bound_violation"] <= 1e-14 * size

        gains = summary["mass_source"] + sum(summary["inflow"].values())
        scale = max(summary["l1_norm"], *map(abs, budget["mass"]))
        # Far more may pass through than stays, and that has a last digit too.
        most = 1e-12 * scale + 2 * math.ulp(summary["mass_source"])
        assert abs(summary["mass_final"] - summary["mass_initial"]
                   - gains) <= most
        assert max(map(abs, budget["imbalance"])) <= most
        return self

    def succeeded(self):
        assert self.status == 0, self.stderr
        return self

    def failed(self, status, *parts_of_message):
        assert self.status == status, self.stderr
        for part in parts_of_message:
            assert part in self.stderr
        assert len(self.stderr.splitlines()) <= 5
        assert "Stacktrace" not in self.stderr
        return self


@pytest.fixture
def solve(tmp_path):
    def run(case, *settings, options=(), name="output", ranks=0):
        return Run(tmp_path / name, case, settings, options, ranks)
    return run


@pytest.fixture
def square(solve, tmp_path):
    """Runs settings on the unit square, which has nothing else set."""
    case = tmp_path / "square.prm"
    case.write_text("subsection Mesh\n  set Rectangle = 0, 0, 1, 1\nend\n")

    def run(*settings, **options):
        return solve(case, *settings, **options)
    return run


@pytest.fixture
def system(solve, tmp_path):
    """Runs the file that systems.as_file() makes of its arguments."""
    def run(unknowns, *settings, options=(), name="output", ranks=0,
            **sections):
        case = tmp_path / "system.prm"
        case.write_text(as_file(unknowns, **sections))
        return solve(case, *settings, options=options, name=name, ranks=ranks)
    return run
