"""The folders of source depend on each other as the manual says."""
import pathlib
import re

ROOT = pathlib.Path(__file__).resolve().parents[2]


def test_a_folder_includes_only_from_those_above_it():
    manual = (ROOT / "docs/architecture.md").read_text().split("\n## ")[0]
    order = [name for row in re.findall(r"^\| (`.*?) \|", manual, re.M)
             for name in re.findall(r"`(\w+)`", row)]
    source = ROOT / "source"
    assert sorted(order) == sorted(
        path.name for path in source.iterdir() if path.is_dir())

    for file in [*source.glob("*/**/*.h"), *source.glob("*/**/*.cc")]:
        own = file.relative_to(source).parts[0]
        for folder in re.findall(r'#include "(\w+)/', file.read_text()):
            if not (file.parent / folder).is_dir():
                assert order.index(folder) <= order.index(own), file
