"""The folders of source depend on each other as the manual says."""
import pathlib
import re

ROOT = pathlib.Path(__file__).resolve().parents[2]
SOURCE, PUBLIC = ROOT / "source", ROOT / "include/ddg"

# Public headers keep the paths of earlier releases. One that no file of its
# name implements belongs to the folder that is given here for it, or for its
# own folder.
HOMES = {
    "adapt": "adapt", "equation": "model", "limiters": "operator",
    "mesh": "grid", "operators": "dealii", "scheme": "element", "time": "time",
    "equation/function_in_time.h": "base", "equation/unknown_id.h": "base",
    "equation/point_array.h": "base",
    "scheme/interval.h": "base", "scheme/number.h": "base",
    "time/resolution.h": "operator"}


def files_in(folder):
    return [*folder.glob("**/*.h"), *folder.glob("**/*.cc")]


def home_of(header):
    """A public header belongs to the folder that implements it."""
    path = pathlib.PurePath(header)
    homes = [file.relative_to(SOURCE).parts[0]
             for file in SOURCE.glob(f"**/{path.stem}.cc")
             if f"<ddg/{header}>" in file.read_text()]
    if len(homes) == 1:
        return homes[0]
    return HOMES.get(header) or HOMES[path.parts[0]]


def test_a_folder_includes_only_from_those_above_it():
    manual = (ROOT / "docs/architecture.md").read_text().split("\n## ")[0]
    order = [name for row in re.findall(r"^\| (`.*?) \|", manual, re.M)
             for name in re.findall(r"`(\w+)`", row)]
    assert sorted(order) == sorted(
        path.name for path in SOURCE.iterdir() if path.is_dir())

    homes = {file: file.relative_to(SOURCE).parts[0]
             for file in files_in(SOURCE)}
    homes |= {file: home_of(str(file.relative_to(PUBLIC)))
              for file in PUBLIC.glob("*/*.h")}
    upwards = []
    for file, own in homes.items():
        text = file.read_text()
        used = [folder for folder in re.findall(r'#include "(\w+)/', text)
                if not (file.parent / folder).is_dir()]
        used += map(home_of, re.findall(r"#include <ddg/(\w+/.*)>", text))
        upwards += [(file.name, folder) for folder in used
                    if order.index(folder) > order.index(own)]
    assert upwards == []


def test_a_run_neither_prints_nor_handles_signals():
    for file in files_in(SOURCE / "run"):
        assert not re.search(r"std::c(out|err)|printf|<csignal>",
                             file.read_text()), file
