"""Reproduce the tables and figures of Chen, Huang and Yan.

published.csv holds the figures of the paper's six tables.
"""

import argparse
import csv
import json
import math
import os
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterable, Sequence

HERE = Path(__file__).resolve().parent
CASES = HERE.parent / "cases"
BUILD = HERE.parents[1] / "build"

Row = dict[str, str]
OBTUSE = "Mesh/File=square-obtuse.msh"
AS_PUBLISHED = ["Time/Method=ssp-rk3", "Scheme/Poisson tolerance=1e-8",
                "Scheme/Diffusion form=direct", "Bounds/Method=scaling",
                "Bounds/Stages=all", "Scheme/Slope limiter=none"]
REFINED = ["Unrefined", "Once", "Twice", "Three times"]
LIMITER = {"off": "Bounds/Limiter=false", "on": "Bounds/Limiter=true"}


@dataclass
class Table:
    """One of the paper's tables, and the case that regenerates it."""

    name: str
    title: str
    case: str
    settings: Sequence[str]
    peak: float
    """The exact maximum at the end; the minimum is its negative."""
    side: float = 1


HEAT_PEAK = math.exp(-8e-4 * math.pi**2)
VORTEX_PEAK = 2 * math.exp(-0.002)
PATCHES = ["Mesh/Refinements=0", "Time/End time=0.1"]
TABLES = [
    Table("heat", "Heat equation, square.msh", "heat", [], HEAT_PEAK),
    Table("heat-obtuse", "Heat equation, square-obtuse.msh", "heat", [OBTUSE],
          HEAT_PEAK),
    Table("vortices", "Navier-Stokes accuracy, square.msh", "taylor-green",
          [], VORTEX_PEAK, 2 * math.pi),
    Table("vortices-obtuse", "Navier-Stokes accuracy, square-obtuse.msh",
          "taylor-green", [OBTUSE], VORTEX_PEAK, 2 * math.pi),
    Table("patches-100", "Vortex patches, Re = 100, t = 0.1", "vortex-patch",
          [*PATCHES, "Equation/Diffusion=1/100"], 1, 2 * math.pi),
    Table("patches-10000", "Vortex patches, Re = 10000, t = 0.1",
          "vortex-patch", PATCHES, 1, 2 * math.pi)]

VARIANTS = ["Variant=interface-correction", "Variant=original",
            "Variant=symmetric", "Variant=nonsymmetric",
            "Face length=midpoint", "Face length=ray", "Degree=1"]


def read_csv(file: Path) -> list[Row]:
    """The rows, by column name."""
    with file.open(newline="") as stream:
        return list(csv.DictReader(stream))


def markdown(title: str, header: Sequence[str],
             rows: Iterable[Sequence[str]]) -> str:
    """A section with one table."""
    lines = [header, ["---"] * len(header), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n"
                                        for line in lines)


def number(text: str, form: str, unit: float = 1) -> str:
    """A CSV field, which may be empty."""
    return format(float(text) / unit, form) if text else ""


def gap(value: str, exact: float) -> str:
    """A difference, or 0 if it is round-off."""
    difference = float(value) - exact
    return f"{difference:.2e}" if abs(difference) > 1e-13 else "0"


class Paper:
    """Starts runs. Each section returns a function that waits for its own."""

    def __init__(self, quick: bool, pool: ThreadPoolExecutor) -> None:
        self.directory = BUILD / ("paper-quick" if quick else "paper")
        self.finest = 2 if quick else 4
        self.pool = pool

    def start(self, name: str, case: str, settings: Sequence[str],
              levels: int = 0) -> "Future[Path]":
        """One run, or a convergence study; gives its output directory."""
        output = self.directory / name
        command = [str(BUILD / "bin" / "ddg-solve"), f"{CASES / case}.prm"]
        for setting in [*AS_PUBLISHED, *settings,
                        f"Output/Directory={output}"]:
            command += ["--set", setting]
        if levels:
            command += ["--convergence", str(levels)]

        def run() -> Path:
            subprocess.run(command, capture_output=True, text=True, check=True)
            print(f"done: {name}", file=sys.stderr, flush=True)
            return output
        return self.pool.submit(run)

    def table(self, table: Table) -> Callable[[], str]:
        """Our figures, each followed by the paper's in brackets."""
        published = [row for row in read_csv(HERE / "published.csv")
                     if row["table"] == table.name]
        levels = min(len(published) // 2, self.finest + 1)
        studies = {state: self.start(f"{table.name}/limiter-{state}",
                                     table.case, [*table.settings, setting],
                                     levels)
                   for state, setting in LIMITER.items()}
        columns = {"h": "h", "l2_error": "L2 error", "l2_order": "Order",
                   "linf_error": "Max error", "linf_order": "Order",
                   "below": "min - exact", "above": "max - exact"}
        shown = [key for key in columns if published[1][key]]

        def compare(ours: Row, theirs: Row) -> list[str]:
            text = {"h": number(ours["h"], ".3g", table.side),
                    "l2_error": number(ours["l2_error"], ".2e", table.side),
                    "l2_order": number(ours["l2_order"], ".2f"),
                    "linf_error": number(ours["linf_error"], ".2e"),
                    "linf_order": number(ours["linf_order"], ".2f"),
                    "below": gap(ours["minimum"], -table.peak),
                    "above": gap(ours["maximum"], table.peak)}
            return [text[key] and f"{text[key]} ({theirs[key]})"
                    for key in shown]

        return lambda: markdown(
            table.title, ["Limiter", *(columns[key] for key in shown)],
            ([state, *compare(ours, theirs)]
             for state, study in studies.items()
             for ours, theirs in zip(
                 read_csv(study.result() / "convergence.csv"),
                 (row for row in published if row["limiter"] == state))))

    def variants(self) -> Callable[[], str]:
        """The heat equation with each variant, face length and degree."""
        levels = min(4, self.finest + 1)
        studies = {(mesh, variant):
                   self.start(f"variants/{mesh}/{variant.split('=')[1]}",
                              "heat", [f"Mesh/File={mesh}.msh",
                                       f"Scheme/{variant}"], levels)
                   for mesh in ("square", "square-obtuse")
                   for variant in VARIANTS}

        def describe(directory: Path) -> list[str]:
            rows = read_csv(directory / "convergence.csv")
            step = summary_of(directory / "refinements-0")["first_time_step"]
            return [*(number(row["l2_error"], ".3e") for row in rows),
                    number(rows[-1]["l2_order"], ".2f"), f"{step:.2e}"]

        return lambda: markdown(
            "Heat equation: L2 errors of the variants, with the limiter",
            ["Mesh", "Setting", *REFINED[:levels], "Last order", "First step"],
            ([mesh, f"`{variant}`", *describe(study.result())]
             for (mesh, variant), study in studies.items()))

    def figure(self, name: str, title: str, case: str, level: int,
               runs: dict[str, Sequence[str]],
               options: Sequence[str]) -> Callable[[], str]:
        """A picture of some runs, and their final values."""
        refinements = f"Mesh/Refinements={min(level, self.finest)}"
        started = [self.start(f"{name}/{label}", case,
                              [refinements, *settings])
                   for label, settings in runs.items()]

        def describe(directory: Path) -> list[str]:
            s = summary_of(directory)
            return [directory.name, str(s["cells"]), str(s["steps"]),
                    f"{s['minimum']:.7g}", f"{s['maximum']:.7g}",
                    f"{s['worst_bound_violation']:.1e}",
                    f"{s['l1_norm']:.4g}", f"{s['l2_norm']:.4g}",
                    f"{abs(s['mass_final'] - s['mass_initial']):.0e}"]

        def finish() -> str:
            directories = [run.result() for run in started]
            subprocess.run([BUILD / "bin" / "ddg-plot", *directories, *options,
                            "--output", self.directory / f"{name}.png"],
                           capture_output=True, text=True, check=True)
            return markdown(
                title, ["Run", "Cells", "Steps", "Minimum", "Maximum",
                        "Worst violation", "L1 norm", "L2 norm",
                        "Change of mass"],
                map(describe, directories)) + f"\n![{title}]({name}.png)\n"
        return finish

    def figures(self) -> list[Callable[[], str]]:
        """The paper's pictures, each on its mesh."""
        def both(*settings: str) -> dict[str, Sequence[str]]:
            return {f"limiter-{state}": [*settings, setting]
                    for state, setting in LIMITER.items()}

        return [
            self.figure("porous-medium", "Porous medium, to t = 2",
                        "porous-medium", 4,
                        {"limiter-on": ["Output/Interval=0.1"]},
                        ["--time", "0", "0.1", "0.5", "2"]),
            self.figure("porous-cut", "Porous medium along x + y = 0",
                        "porous-medium", 1, both("Time/End time=0.005"),
                        ["--time", "0.005", "--cut", "-6", "6", "6", "-6"]),
            self.figure("degenerate", "Strongly degenerate problem",
                        "degenerate", 3,
                        {f"slopes-{name}": [f"Scheme/Slope limiter={name}"]
                         for name in ("none", "tvb")}, ["--time", "0.5"]),
            self.figure("patches-re-100", "Vortex patches, Re = 100",
                        "vortex-patch", 2,
                        both("Equation/Diffusion=1/100", "Time/End time=1"),
                        ["--time", "1", "--contours", "30"]),
            self.figure("patches-re-10000", "Vortex patches, Re = 10000",
                        "vortex-patch", 2, both(),
                        ["--time", "5", "--contours", "30"])]


def summary_of(directory: Path) -> dict[str, float]:
    """The numbers of a run."""
    return dict(json.loads((directory / "summary.json").read_text()))


def main() -> int:
    """Returns the exit status."""
    parser = argparse.ArgumentParser(prog="./quickstart paper",
                                     description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true",
                        help="stop at the twice refined meshes")
    quick = parser.parse_args().quick

    pool = ThreadPoolExecutor(os.cpu_count())
    paper = Paper(quick, pool)
    try:
        # The longest run is a figure's, so those start first.
        figures = paper.figures()
        sections = [*map(paper.table, TABLES), paper.variants(), *figures]
        report = "\n".join(finish() for finish in sections)
    except subprocess.CalledProcessError as error:
        print(*error.cmd, f"\n{error.stderr}", file=sys.stderr)
        return 1
    finally:
        pool.shutdown(cancel_futures=True)

    (paper.directory / "results.md").write_text(report)
    print(f"{report}\nThis text and the pictures are in {paper.directory}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
