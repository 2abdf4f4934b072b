"""DDG as users get it: installed, or fetched into their own build."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("DDG_BUILD", ROOT / "build"))

# The same place each time, so that a compiler cache helps.
WORK = BUILD / "tests" / "package" / "work"


def execute(*command, cwd=None, check=True):
    result = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, text=True,
                            timeout=1700, check=False)
    assert (result.returncode == 0) == check, result.stdout
    return result.stdout


def fresh(name):
    shutil.rmtree(WORK / name, ignore_errors=True)
    WORK.mkdir(parents=True, exist_ok=True)
    return WORK / name


def copy_of_step_1(name, find=None, after=""):
    project = Path(shutil.copytree(ROOT / "examples/step-1", fresh(name)))
    script = project / "CMakeLists.txt"
    text = script.read_text()
    if find:
        text = text.replace("find_package(DDG 0.2 REQUIRED)", find)
    script.write_text(text + after)
    return project


def configure(project, *options, check=True):
    output = execute("cmake", "-S", project, "-B", project / "build",
                     *options, check=check)
    return " ".join(output.split())


def build_and_run(project):
    """Returns the deal.II libraries that the program links."""
    execute("cmake", "--build", ".", "--target", "step-1", "--parallel", "2",
            cwd=project / "build")
    table = execute(project / "build/step-1", cwd=project)
    assert float(table.split()[-1]) == pytest.approx(3, abs=0.15)
    return re.findall(r"^\s*(libdeal\.ii\S*)\.so",
                      execute("ldd", project / "build/step-1"),
                      re.MULTILINE | re.IGNORECASE)


@pytest.fixture(scope="module")
def prefix():
    installed = fresh("installed")
    execute("cmake", "--install", BUILD, "--prefix", installed)
    return installed.rename(fresh("moved prefix"))


@pytest.mark.parametrize("build_type, library", [
    ("Debug", "libdeal.ii.g"), ("Release", "libdeal.ii"), ("", "libdeal.ii")])
def test_a_moved_prefix_builds_step_1(prefix, build_type, library):
    project = copy_of_step_1("step-1" + build_type)
    configure(project, f"-DCMAKE_PREFIX_PATH={prefix}",
              f"-DCMAKE_BUILD_TYPE={build_type}")
    assert build_and_run(project) == [library]


def test_the_installed_programs_run_a_case(prefix, tmp_path):
    cases = prefix / "share/doc/DDG/examples/cases"
    execute(prefix / "bin/ddg-solve", cases / "heat.prm",
            "--set", f"Output/Directory={tmp_path}")
    execute(prefix / "bin/ddg-plot", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["l2_error"] < 2e-3
    assert (tmp_path / "solution.png").stat().st_size > 10_000


def solve_in_python(root, folder):
    """With the module under that root, and none from the checkout."""
    module, = root.glob("**/ddg/_core.*.so")
    case, = root.glob("**/examples/cases/heat.prm")
    assert (module.parent / "py.typed").exists()
    assert str(ROOT) not in execute("ldd", module).replace(str(root), "")
    error = execute(sys.executable, "-BI", "-c", f"""
import sys
sys.path.insert(0, {str(module.parents[1])!r})
import ddg
print(ddg.solve({str(case)!r}).summary["l2_error"])""", cwd=folder)
    assert float(error) < 2e-3
    return module.parents[1].relative_to(root)


def test_the_installed_module_solves_a_case(prefix, tmp_path):
    assert solve_in_python(prefix, tmp_path).name == "site-packages"


def test_the_deb_has_the_module_where_python_looks(tmp_path):
    execute("cpack", "-B", tmp_path,
            "-D", "CPACK_DEBIAN_PACKAGE_SHLIBDEPS=OFF",
            "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=none", cwd=BUILD)
    package, = tmp_path.glob("*.deb")
    execute("dpkg-deb", "--extract", package, tmp_path / "root")
    assert f"/{solve_in_python(tmp_path / 'root', tmp_path)}" in sys.path


def test_the_package_names_neither_checkout_nor_prefix(prefix):
    files = list(prefix.glob("**/cmake/DDG/*"))
    assert len(files) == 5
    for file in files:
        assert str(ROOT) not in file.read_text()
        assert str(BUILD) not in file.read_text()


def test_a_missing_library_shows_at_configure_time(prefix):
    partial = fresh("release only")
    shutil.copytree(prefix, partial, ignore=shutil.ignore_patterns(
        "*DEBUG.cmake", "libddg.g.a", "bin", "share"))
    path = f"-DCMAKE_PREFIX_PATH={partial}"
    configure(copy_of_step_1("release"), path)

    # As deal.II's own macro does, this project picks Debug after the search.
    project = copy_of_step_1("late", after="set(CMAKE_BUILD_TYPE Debug)\n")
    assert "needs DDG's debug library" in configure(project, path, check=False)


def test_deal_ii_s_own_macro_may_be_used_too(prefix):
    options = f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_BUILD_TYPE=Release"
    configure(copy_of_step_1("macro", after="deal_ii_setup_target(step-1)\n"),
              *options)

    project = copy_of_step_1("mixed",
                             after="deal_ii_setup_target(step-1 DEBUG)\n")
    assert "DEBUG_OR_RELEASE" in configure(project, *options, check=False)


@pytest.mark.parametrize("release", ["0.3", "0.4"])
def test_each_release_is_found(prefix, release):
    """The other tests ask for 0.2."""
    project = copy_of_step_1(release, f"find_package(DDG {release} REQUIRED)")
    configure(project, f"-DCMAKE_PREFIX_PATH={prefix}")
    assert (project / "build/cmake_install.cmake").exists()


def test_a_later_version_is_not_found(prefix):
    project = copy_of_step_1("future", "find_package(DDG 99 REQUIRED)")
    assert "version" in configure(project, f"-DCMAKE_PREFIX_PATH={prefix}",
                                  check=False)


def test_fetch_content():
    # A repository of the working tree, so that uncommitted changes count.
    repository = fresh("repository")
    for name in "cmake", "include", "source", "tests":
        shutil.copytree(ROOT / name, repository / name)
    shutil.copy(ROOT / "CMakeLists.txt", repository)
    execute("git", "init", "-q", "-b", "main", cwd=repository)
    execute("git", "add", ".", cwd=repository)
    execute("git", "-c", "user.name=test", "-c", "user.email=test@localhost",
            "commit", "-qm", "Copy the working tree", cwd=repository)

    project = copy_of_step_1("fetching", f"""include(FetchContent)
  FetchContent_Declare(DDG GIT_REPOSITORY {repository.as_uri()} GIT_TAG main)
  FetchContent_MakeAvailable(DDG)""")

    # The library need not be compiled a second time in the very same way.
    launcher = [sys.executable, "-B", ROOT / "tests/package/reuse_object.py",
                ROOT, BUILD]
    is_listed = (BUILD / "compile_commands.json").exists()
    configure(project, "-DCMAKE_CXX_COMPILER_LAUNCHER="
              + ";".join(map(str, launcher if is_listed else [])))
    assert build_and_run(project) == ["libdeal.ii"]
    assert not (project / "build/_deps/ddg-build/tests").exists()
