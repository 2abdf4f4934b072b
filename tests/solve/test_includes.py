"""Where `include` finds its file."""

import pytest

SQUARE = """subsection Mesh
  set Rectangle    = 0, 0, 1, 1
  set Subdivisions = 2, 2
  set Periodic     = x, y
end
"""


def with_mass(mass):
    return f"{SQUARE}subsection Equation\n  set Initial value = {mass}\nend\n"


@pytest.fixture
def run_among(solve, tmp_path, monkeypatch):
    """Writes files, and runs cases/main.prm from the folder work."""
    def run(files):
        (tmp_path / "work").mkdir(exist_ok=True)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        monkeypatch.chdir(tmp_path / "work")
        return solve(tmp_path / "cases/main.prm")
    return run


def mass_of(run):
    return pytest.approx(run.succeeded().summary["mass_final"])


def test_the_file_beside_the_including_one_comes_first(run_among):
    files = {"cases/main.prm": "include base.prm",
             "cases/base.prm": with_mass(2)}
    run = run_among(files)
    assert mass_of(run) == 2 and not run.stderr

    run = run_among({**files, "work/base.prm": with_mass(3)})
    assert mass_of(run) == 2
    assert "line 1" in run.stderr and "working directory" in run.stderr


def test_each_file_includes_from_its_own_folder(run_among):
    assert mass_of(run_among({
        "cases/main.prm": "include ../common/site.prm",
        "common/site.prm": "include base.prm",
        "common/base.prm": with_mass(2),
        "cases/base.prm": with_mass(3),
        "work/base.prm": with_mass(4)})) == 2


@pytest.mark.parametrize("others", [{}, {"cases/base/notes.txt": ""}])
def test_the_working_directory_serves_otherwise(run_among, others):
    run = run_among({"cases/main.prm": "include base",
                     "work/base": with_mass(3), **others})
    assert mass_of(run) == 3 and not run.stderr


def test_a_file_may_include_its_namesake(run_among):
    assert mass_of(run_among({"cases/main.prm": "include main.prm",
                              "work/main.prm": with_mass(3)})) == 3


def test_one_file_by_two_paths_draws_no_warning(run_among, tmp_path):
    for name in "../common/base.prm", tmp_path / "common/base.prm":
        run = run_among({"cases/main.prm": f"include {name}",
                         "common/base.prm": with_mass(2)})
        assert mass_of(run) == 2 and not run.stderr


def test_a_missing_file_gets_its_line(run_among):
    run_among({"cases/main.prm": "\ninclude base.prm"}).failed(
        2, "main.prm, line 2", "cases/base.prm", "working directory")
