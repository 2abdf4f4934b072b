"""The tables of docs/parameters.md are those that the declarations give.

Run as a script, this file writes the tables anew from what
`ddg-solve --print-parameters` prints. DDG_SOLVE may name the program.
"""

import re

import pytest
from conftest import PROGRAM, ROOT, execute

DOCS = ROOT / "docs"
MANUAL = DOCS / "parameters.md"
HEADER = "| Entry | Default | Meaning |\n|---|---|---|\n"


def declared_entries():
    """For each section, the name, default and description of its entries."""
    result = execute(PROGRAM, "--print-parameters")
    assert result.returncode == 0, result.stderr

    sections = {}
    for section, body in re.findall(r"^subsection ([^\n]+)\n(.*?)^end$",
                                    result.stdout, re.M | re.S):
        sections[section] = [
            (name, default, " ".join(re.findall(r"^ *# (.*)", comment, re.M)))
            for comment, name, default in re.findall(
                r"((?:^ *#.*\n)*) *set (.*?) *= *(.*)", body, re.M)]
    assert sum(map(len, sections.values())) == len(
        re.findall(r"^ *set ", result.stdout, re.M)) > 0
    return sections


def link(reference):
    """docs/page.md#anchor as a link, which bears the heading's text."""
    page, anchor = reference.groups()
    for heading in re.findall(r"^#+ (.*)",
                              (DOCS / page).read_text("utf-8"), re.M):
        slug = "#" + re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower()
        if anchor in ("", slug):
            return f"[{heading}]({page}{anchor})"
    raise LookupError(f"{page} has no heading for {anchor}")


def row(name, default, description):
    meaning = re.sub(r"docs/([\w-]+\.md)(#[\w-]+|)", link, description)
    cells = [f"`{name}`", default and f"`{default}`", meaning]
    return "|" + "".join(" " + cell.replace("|", r"\|") + " |" if cell
                         else " |" for cell in cells) + "\n"


def with_tables(manual, sections):
    """The manual, with a new table below each section's heading."""
    for section, entries in sections.items():
        table = re.search(rf"^### {section}\n(?:[^#|\n].*\n|\n)*((?:\|.*\n)+)",
                          manual, re.M)
        if not table:
            raise LookupError(f'{MANUAL} needs a table below "### {section}"')
        manual = (manual[:table.start(1)] + HEADER
                  + "".join(row(*entry) for entry in entries)
                  + manual[table.end(1):])
    return manual


@pytest.fixture(name="sections")
def fixture_sections():
    return declared_entries()


def test_the_manual_has_a_table_for_each_section_and_no_other(sections):
    manual = MANUAL.read_text("utf-8")
    chapter = manual.split("\n## Entries\n")[1].split("\n## ")[0]
    assert re.findall(r"^### (.*)", chapter, re.M) == list(sections)
    assert manual.count(HEADER) == len(sections)


def test_the_tables_are_up_to_date(sections):
    manual = MANUAL.read_text("utf-8")
    assert manual.splitlines() == with_tables(manual, sections).splitlines(), (
        f"Write the tables anew with: python3 {__file__}")


def test_descriptions_are_whole_sentences(sections):
    for entries in sections.values():
        for name, _, description in entries:
            assert description.endswith("."), name
            assert description.count("`") % 2 == 0, name


if __name__ == "__main__":
    MANUAL.write_text(
        with_tables(MANUAL.read_text("utf-8"), declared_entries()), "utf-8")
