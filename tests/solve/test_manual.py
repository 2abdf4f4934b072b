"""The manual's links lead somewhere, and its commands and case files run.

docs/testing.md says how to write a page so that this file understands it.
tests/tutorials compiles the C++ snippets.
"""

import json
import re
import shlex
import shutil
import subprocess
import textwrap

import pytest
from conftest import CASES, PROGRAM, ROOT, execute, release_only
from field_files import lattice, write_points, write_series

GUIDES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = GUIDES + sorted(ROOT.glob("examples/**/*.md"))

# Only these are run. The manual's other commands, ./quickstart, .ci/run, cmake
# and debootstrap, install or build the project, as CI and tests/package do.
PROGRAMS = {"ddg-solve": PROGRAM, "ddg-plot": PROGRAM.with_name("ddg-plot"),
            "gmsh": "gmsh"}

FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
INDENTED = re.compile(r"(?<=\n\n)(?: {4}.*\n|\n(?= {4}))+")

# Two squares, with the names that the manual's excerpts use.
DRAWING = """
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
Point(4) = {2, 1, 0}; Point(5) = {1, 1, 0}; Point(6) = {0, 1, 0};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:};
Physical Curve("2", 1) = {3}; Physical Curve("bottom", 2) = {1, 2};
Physical Curve("top") = {4, 5};
Physical Curve("left") = {6}; Physical Curve("inlet") = {6};
Physical Surface("steel") = {1}; Physical Surface("foam") = {2};
Physical Surface("hot") = {1}; Physical Surface("cold") = {2};
Physical Surface("sand") = {1}; Physical Curve("joint") = {7};
"""

# An excerpt is laid over this case, and gets that mesh unless it has its own.
CONTEXT = """
subsection Equation
  set Diffusion     = 1e-3
  set Initial value = 1
end
subsection Boundary
  set Wall = default
end
"""


def name_of(page):
    return str(page.relative_to(ROOT))


def prose(page):
    """A page without its blocks of code."""
    return INDENTED.sub("", FENCED.sub("", page.read_text("utf-8")))


def blocks(page):
    """The blocks of code in order, without programs and printed output."""
    text = FENCED.sub(
        lambda block: "" if block[1] in ("cpp", "python", "text")
        else "\n" + textwrap.indent(block[2], 4 * " "),
        page.read_text("utf-8"))
    return [textwrap.dedent(block) for block in INDENTED.findall(text)]


def file_name(block):
    """A whole file starts with a comment that is its name."""
    comment = re.match(r"(?:#|//) ([\w-]+\.\w+)\n", block)
    return comment and comment[1]


def commands(block):
    """Each call of one of PROGRAMS, as a list of arguments."""
    for line in block.replace("\\\n", " ").splitlines():
        call = re.match(rf"(mpirun .*? )?(?:build/bin/)?({'|'.join(PROGRAMS)})"
                        r"( .*)", line)
        if call:
            yield [*(call[1] or "").split(), PROGRAMS[call[2]],
                   *shlex.split(call[3], comments=True)]


def follow(page, directory):
    """Does what a reader would: saves the files, and types the commands."""
    shutil.copytree(CASES, directory / "examples" / "cases",
                    ignore=shutil.ignore_patterns("output*"))
    for block in blocks(page):
        if file_name(block):
            (directory / file_name(block)).write_text(block, "utf-8")
        for command in commands(block):
            result = subprocess.run(command, cwd=directory, text=True,
                                    capture_output=True, timeout=300,
                                    check=False)
            assert result.returncode == 0, (command, result.stderr)
            assert "ddg-solve: warning" not in result.stderr, command


def anchors(page):
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower()
            for heading in re.findall(r"^#+ (.*)", prose(page), re.M)}


def test_links_and_anchors_resolve():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)]*)\)", prose(page)):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if anchor and target.is_dir():
                target /= "README.md"
            if not target.exists() or anchor and anchor not in anchors(target):
                broken.append(f"{name_of(page)}: {link}")
    assert not broken


def test_the_readme_leads_to_every_page():
    readme = prose(GUIDES[0])
    assert not [page for page in GUIDES[1:]
                if f"({name_of(page)})" not in readme]


def test_each_public_class_is_in_an_example_or_the_manual():
    shown = "".join(file.read_text("utf-8") for file in
                    [*GUIDES, *ROOT.glob("examples/step-*/*.cc")])
    names = []
    for header in re.findall(r"#include <(.*)>",
                             (ROOT / "include/ddg/ddg.h").read_text()):
        public = re.sub(r"(?ms)^( *)namespace (DDG::)?internal$.*?^\1}", "",
                        (ROOT / "include" / header).read_text())
        names += re.findall(r"(?m)^  (?:class|struct|enum class) (\w+)\b(?!;)",
                            public)
    assert len(names) > 50
    assert not [name for name in names if not re.search(rf"\b{name}\b", shown)]


def test_quickstart_has_the_commands_that_are_shown():
    usage = execute(ROOT / "quickstart", "help").stdout
    for page in PAGES:
        for command in re.findall(r"\./quickstart (\w+)",
                                  page.read_text("utf-8")):
            assert f"\n  {command} " in usage, name_of(page)


def test_the_quoted_messages_are_the_program_s():
    source = "".join(file.read_text("utf-8") for pattern in ("*.cc", "*.h")
                     for file in (ROOT / "source").rglob(pattern))
    source = re.sub(r'"\s+"', "", source)
    chapter = prose(ROOT / "docs/troubleshooting.md").split("\n## ")[1]
    messages = re.findall(r"^\| `(.*?)` \|", chapter, re.M)
    assert len(messages) > 10
    assert not [message for message in messages if message not in source]


FIRST_PROBLEM = ROOT / "docs/first-problem.md"


@release_only
@pytest.mark.parametrize("page", [
    page for page in GUIDES if page != FIRST_PROBLEM
    and any(list(commands(block)) for block in blocks(page))], ids=name_of)
def test_commands_run(page, tmp_path):
    follow(page, tmp_path)


@release_only
def test_the_first_problem_has_the_answers_that_it_gives(tmp_path):
    follow(FIRST_PROBLEM, tmp_path)
    first, finest, steady = (
        json.loads((tmp_path / folder / "summary.json").read_text())
        for folder in ("output", "accurate", "steady"))
    assert (tmp_path / "output/solution.png").exists()

    text = FIRST_PROBLEM.read_text("utf-8")
    for shown in (f"{first['probes']['tip']:.2f} °C after five minutes",
                  f"{finest['probes']['tip']:.2f} °C after five minutes",
                  f"| 0 | {first['mass_initial']:.0f} |",
                  f"{steady['inflow']['root']:.1f} W enter",
                  f"the tip is at {steady['probes']['tip']:.1f} °C"):
        assert shown in text


@pytest.fixture(name="squares", scope="module")
def fixture_squares(tmp_path_factory):
    """A folder with the files that excerpts refer to."""
    folder = tmp_path_factory.mktemp("excerpts")
    (folder / "squares.geo").write_text(DRAWING)
    assert execute("gmsh", "-2", folder / "squares.geo").returncode == 0
    (folder / "station.csv").write_text(
        "Time,Air,Rain [mm/h]\n00:00,3,0\n01:00,4,2\n")
    (folder / "conductivity.asc").write_text(
        "ncols 2 nrows 1 xllcorner 0 yllcorner 0 cellsize 1\n1 3\n")
    mesh = lattice("quad", 2)
    mesh.points *= 2
    write_points(folder / "flow.vtu", mesh, u=lambda x, y, z: x,
                 velocity=lambda x, y, z: [x * (2 - x), z, z])
    (folder / "first").mkdir()
    write_series(folder / "first/solution.pvd", {0: "../flow.vtu"})
    return folder


@pytest.fixture(name="section_of", scope="module")
def fixture_section_of():
    """The section of each entry whose name is not ambiguous."""
    sections = {}
    for section, body in re.findall(
            r"^subsection ([^\n]+)\n(.*?)^end$",
            execute(PROGRAM, "--print-parameters").stdout, re.M | re.S):
        for name in re.findall(r"^ *set (.*?) *=", body, re.M):
            sections[name] = None if name in sections else section
    return sections


@release_only
@pytest.mark.parametrize("excerpt", [
    pytest.param(block, id=f"{page.name}-{number}") for page in GUIDES
    for number, block in enumerate(blocks(page))
    if re.search(r"^ *set \w.*=", block, re.M) and not file_name(block)])
def test_excerpts_of_case_files_run(excerpt, squares, section_of):
    excerpt = re.sub(
        r"^set (.*?) *=(?:.*\\\n)*.*", lambda entry:
        f"subsection {section_of[entry[1]]}\n{entry[0]}\nend", excerpt,
        flags=re.M)
    if not re.search(r"set (Line|Rectangle)\b", excerpt):
        excerpt += "subsection Mesh\n  set File = squares.msh\nend\n"
    (squares / "case.prm").write_text(CONTEXT + excerpt, "utf-8")
    result = execute(PROGRAM, squares / "case.prm")
    assert result.returncode == 0, result.stderr
