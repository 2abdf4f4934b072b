import json
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "examples" / "cases"
PROGRAM = Path(os.environ.get("DDG_SOLVE", ROOT / "build/bin/ddg-solve"))


def execute(*command):
    return subprocess.run(command, capture_output=True, text=True,
                          errors="replace", timeout=600, check=False)


class Run:
    """One finished run of ddg-solve."""

    def __init__(self, directory, case, settings, options=()):
        self.directory = directory
        arguments = [PROGRAM, CASES / case, *options]
        for setting in [f"Output/Directory={directory}", *settings]:
            arguments += ["--set", setting]
        result = execute(*arguments)
        self.status = result.returncode
        self.stdout, self.stderr = result.stdout, result.stderr

    @property
    def summary(self):
        return json.loads((self.directory / "summary.json").read_text(),
                          parse_constant=pytest.fail)

    @property
    def outputs(self):
        index = ElementTree.parse(self.directory / "solution.pvd")
        return {float(entry.get("timestep")):
                self.directory / entry.get("file")
                for entry in index.iter("DataSet")}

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
    def run(case, *settings, options=(), name="output"):
        return Run(tmp_path / name, case, settings, options)
    return run
