"""Parameter files as people save them, and what we write of their text."""

import codecs
import os
import random
import resource
import subprocess

import pytest
from conftest import CASES, PAPER, PROGRAM, ROOT
from meshes import damage, grid, rewrite, sector

CLEAN = """# Température, 20 °C
subsection Mesh
  set Rectangle    = 0, 0, 2, 1
  set Subdivisions = 4, 2
  set Periodic     = y
end
subsection Equation
  set Constants     = rate = 0.5, twice = 2*rate
  set Diffusion     = 1e-1*twice
  set Initial value = if(x < 1, sin(pi*x), \\
                         0)
end
subsection Boundary
  set Dirichlet = left: rate
  set Wall      = default
end
subsection Bounds
  set Limiter = true
  set Upper   = none
end
subsection Time
  set End time = 0.1
  set Step     = auto
end
"""


@pytest.fixture
def from_bytes(solve, tmp_path):
    def run(content, *settings):
        (tmp_path / "case.prm").write_bytes(content)
        return solve(tmp_path / "case.prm", *settings)
    return run


def test_ways_of_saving_give_the_clean_result(from_bytes, tmp_path):
    clean = from_bytes(CLEAN.encode()).balanced().summary
    assert clean["mass_initial"] == pytest.approx(2 / 3.14159265)

    (tmp_path / "rest.prm").write_text(CLEAN, encoding="utf-8")
    for content in [
            codecs.BOM_UTF8 + CLEAN.encode(), CLEAN.encode("utf-16"),
            codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
            CLEAN.encode("latin-1"), CLEAN.replace("\n", "\r\n").encode(),
            CLEAN.replace(" ", "\t").encode(), CLEAN.upper().encode(),
            CLEAN.lower().encode(), CLEAN.title().encode(),
            b"include rest.prm"]:
        assert from_bytes(content).succeeded().summary["l2_norm"] == clean[
            "l2_norm"], content


@pytest.mark.parametrize("before, after, messages", [
    ("set Diffusion", "set Difusion", ["line 9", 'nearest is "Diffusion"']),
    ("set Step ", "set Degree ", ["line 23", "in subsection Scheme"]),
    ("subsection Time", "subsection Tiem", ["line 21", 'nearest is "Time"']),
    ("left:", "lfet:", ["line 14", 'nearest is "left"']),
    ("1e-1*twice", "twise", ["line 9", "Did you mean twice?"]),
    ("0.1", "0,1", ["line 22", "decimals with a point"]),
    ("left: rate", "left: 0,5", ["line 14", "decimals with a point"]),
    ("set Wall ", "Wall ", ["line 15", '"set"']),
    ("default\nend", "default", ["line 16", 'needs an "end"']),
    ("= default", "=", ["no condition: right = 2"]),
    ("4, 2", "40000, 20000", ["GB"]),
    ("# T", "include case.prm\n#", ["ten deep"]),
])
def test_a_slip_gets_its_line(from_bytes, before, after, messages):
    from_bytes(CLEAN.replace(before, after).encode()).failed(2, *messages)


@pytest.mark.parametrize("before, after, warning", [
    ("set Step ", "set End time = 0.2\nset Step ", "a second time"),
    ("  set Step ", "# C:\\data\\\n  set Step ", "part of this comment"),
    ("1e-1*twice", "T", "T is read as t"),
    ("1e-1*twice", "min(0.1, 0,5)", "a comma between digits"),
    ("= true", "= false", "The limiter is off"),
    ("= auto", "= 0.05", "the safe step is"),
])
def test_a_doubtful_entry_draws_a_warning(from_bytes, before, after, warning):
    assert warning in from_bytes(CLEAN.replace(before, after).encode()).stderr


def test_a_file_stored_by_release_0_1(solve):
    run = solve(ROOT / "tests/solve/stored/release-0.1.prm",
                f"Mesh/File={CASES}/square.msh", *PAPER,
                "Time/Method=ssp-rk3").balanced()
    assert not run.stderr

    # The file has "t > 0". Release 0.2 gives this for "t >= 0", where its
    # first stage does not see the wrong side of the switch.
    assert run.summary["l2_norm"] == pytest.approx(0.31025811992769, rel=1e-9)


def test_an_endless_file_is_refused(solve):
    solve("/dev/zero").failed(2, "limit of 16 MiB")


def test_names_stay_text(solve, square, tmp_path):
    mesh = grid()
    odd = {1: "=1+2", 2: "<a & b>; c: #d, 'e'", 3: "côté"}
    mesh.names.update({(1, number): name for number, name in odd.items()})
    run = square("Mesh/Rectangle=", mesh.write(tmp_path / "a#b.msh"),
                 f'Boundary/Neumann==1+2: 1; "{odd[2]}": 2; {odd[3]}: 3',
                 "Boundary/Wall=top", 'Output/Probes==say "hi": 0, 0')
    run.balanced()
    for number, name in odd.items():
        assert run.summary["inflow"][name] == pytest.approx(number)
        assert run.budget["inflow " + name][-1] == pytest.approx(number)
    assert 'u at =say "hi"' in run.budget

    again = solve(run.directory / "parameters-used.prm",
                  f"Mesh/File={tmp_path}/a#b.msh", name="again").succeeded()
    assert again.budget == run.budget


def test_budget_rows_do_not_change_the_run(solve):
    runs = [solve("barenblatt.prm", f"Output/Budget rows={n}", name=str(n))
            for n in (0, 10)]
    assert [len(run.budget["time"]) for run in runs] == [2, 11]
    assert runs[0].summary["l2_norm"] == runs[1].summary["l2_norm"]


@pytest.mark.parametrize("file", ["solution-0001.vtu", "solution.pvd",
                                  "budget.csv", "summary.json"])
def test_a_full_disk_is_an_error(solve, tmp_path, file):
    (tmp_path / "output").mkdir()
    (tmp_path / "output" / (file + ".part")).symlink_to("/dev/full")
    solve("heat.prm").failed(1, file, "No space left")


def test_a_file_is_whole_or_absent(tmp_path):
    (tmp_path / "case.prm").write_text(CLEAN, encoding="utf-8")
    result = subprocess.run(
        [PROGRAM, tmp_path / "case.prm", "--set", "Mesh/Refinements=3"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE,
                                              (24000, 24000)),
        capture_output=True, text=True, timeout=300, check=False)
    assert result.returncode == 1
    assert "solution-0000.vtu" in result.stderr
    assert not list((tmp_path / "output").glob("solution*"))


def test_damaged_files_never_crash(solve, tmp_path):
    rewrite(CASES / "obstacle.msh", tmp_path / "binary.msh", "4.1")
    samples = [("case.prm", CLEAN.encode()),
               ("mesh.msh", sector(2).msh().encode()),
               ("mesh.msh", (CASES / "square.msh").read_bytes()),
               ("mesh.msh", (tmp_path / "binary.msh").read_bytes()),
               ("case.prm", CLEAN.encode()),
               *[("mesh." + suffix, getattr(grid(2), suffix)().encode())
                 for suffix in ("vtk", "mphtxt")]]

    statuses = []
    for seed in range(120, 120 + int(os.environ.get("DDG_DAMAGED_FILES", 42))):
        name, content = samples[seed % len(samples)]
        (tmp_path / name).write_bytes(damage(content, random.Random(seed)))

        # A damaged number may be a valid but very long run.
        run = (solve(tmp_path / name, "Time/End time=0") if name == "case.prm"
               else solve("barenblatt.prm", f"Mesh/File={tmp_path / name}",
                          "Time/End time=1"))
        assert run.status in (0, 2), (seed, run.stderr)
        if run.status:
            run.failed(2, "ddg-solve: ")
        statuses.append(run.status)
    assert statuses.count(2) > len(statuses) / 2
