"""Pictures of the tables budget.csv and convergence.csv."""

import csv
import json
from pathlib import Path
from typing import Any, Sequence

import matplotlib.figure
import matplotlib.ticker
import numpy as np
from plot_base import Array, BadInput, add_legend, literal

# Each run's label, and its directory.
Runs = Sequence[tuple[str, Path]]

DASHES = ["solid", "dashed", "dotted", "dashdot"]
BESIDE_AXES = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}


def require(file: Path, table: dict[str, Array], names: Sequence[str]) -> None:
    """Raises BadInput if the table of that file lacks a column."""
    for name in names:
        if name not in table:
            raise BadInput(f'{file} has no column "{name}".')


def read_table(file: Path, required: Sequence[str],
               advice: str) -> dict[str, Array]:
    """The columns of a CSV file by their names. An empty entry is NaN."""
    try:
        with open(file, newline="", encoding="utf-8-sig",
                  errors="replace") as stream:
            names, *rows = [row for row in csv.reader(stream) if row] or [[]]
        if any(len(row) != len(names) for row in rows):
            raise ValueError("its rows differ in length")
        numbers = np.array([[float(entry or "nan") for entry in row]
                            for row in rows])
    except OSError as error:
        raise BadInput(f"Cannot read {file}: {error.strerror}. "
                       f"{advice}") from error
    except (ValueError, csv.Error) as error:
        raise BadInput(f"{file} is damaged: {error}.") from error
    if not rows:
        raise BadInput(f"{file} has no rows.")
    table = dict(zip(names, numbers.T))
    require(file, table, required)
    return table


def suffixes_in(table: dict[str, Array], column: str) -> list[str]:
    """What follows each unknown's columns, such as " of A"."""
    return [name[len(column):] for name in table
            if name.startswith(f"{column} of ")] or [""]


def read_budget(directory: Path) -> dict[str, Array]:
    """The budget of a run that has more than one time."""
    file = directory / "budget.csv"
    budget = read_table(file, ["time"],
                        "Give the output directory of ddg-solve.")
    require(file, budget, [name + whose for name in ("mass", "imbalance")
                           for whose in suffixes_in(budget, "mass")])
    if len(budget["time"]) < 2:
        raise BadInput(f"{file} has only one row, as for a steady state, so "
                       "there is nothing to draw against time.")
    return budget


def name_curve(run: str, name: str) -> str:
    """The legend's text, from a run's label and a name in its table."""
    return ", ".join(filter(None, [run, literal(name)]))


def draw_columns(axes: Any, runs: Runs,
                 tables: Sequence[tuple[Array, dict[str, Array]]]) -> None:
    """Each run's columns against its times.

    A name keeps its colour from run to run, and a run keeps its dashes.
    """
    names = list({name: 0 for _, columns in tables for name in columns})
    for k, ((label, _), (times, columns)) in enumerate(zip(runs, tables)):
        for name, values in columns.items():
            axes.plot(times, values, label=name_curve(label, name),
                      color=f"C{names.index(name) % 10}",
                      linestyle=DASHES[k % len(DASHES)])
    axes.grid(alpha=0.3)
    add_legend(axes, **BESIDE_AXES)


def draw_probes(runs: Runs) -> matplotlib.figure.Figure:
    """u against time, at each point of Output/Probes."""
    tables, unknowns = [], ["u"]
    for _, directory in runs:
        budget = read_budget(directory)
        unknowns = [whose.removeprefix(" of ") or "u"
                    for whose in suffixes_in(budget, "mass")]
        prefix = "u at " if unknowns == ["u"] else ""
        probes = {name.removeprefix(prefix): values
                  for name, values in budget.items()
                  if name.startswith(tuple(f"{u} at " for u in unknowns))}
        if not probes:
            raise BadInput(f"{directory} has no probes. Set Output/Probes, "
                           "and run the case again.")
        tables.append((budget["time"], probes))

    figure = matplotlib.figure.Figure(figsize=(8, 4), constrained_layout=True)
    what = literal(", ".join(unknowns)) if len(unknowns) < 5 else "Values"
    axes = figure.add_subplot(xlabel="t", ylabel=what,
                              title=f"{what} at the probes")
    draw_columns(axes, runs, tables)
    return figure


def quantities_in(budget: dict[str, Array]) -> dict[str, Array]:
    """They follow the budget's own columns, and their names are one word."""
    names = list(budget)
    last = "maximum" + suffixes_in(budget, "mass")[-1]
    later = names[names.index(last) + 1:] if last in names else []
    return {name.removeprefix("quantity "): budget[name] for name in later
            if " " not in name.removeprefix("quantity ")}


def is_steady(directory: Path) -> bool:
    """Only the summary of a steady state has the limiter's change."""
    summary = directory / "summary.json"
    return summary.is_file() and b'"limiter_change"' in summary.read_bytes()


def events_in(directory: Path) -> dict[str, float]:
    """Those that have come. A run that goes on has no summary yet."""
    try:
        summary = json.loads((directory / "summary.json").read_text("utf-8"))
        return {name: float(time)
                for name, time in summary.get("events", {}).items()
                if time is not None}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def panels_for(names: Sequence[str]) -> tuple[matplotlib.figure.Figure, Any]:
    """One above the other, since quantities have units of their own."""
    figure = matplotlib.figure.Figure(figsize=(8, 1.5 + 1.6 * len(names)),
                                      constrained_layout=True)
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names):
        axes.set_ylabel(literal(name))
        axes.grid(alpha=0.3)
    return figure, panels


def draw_quantities(runs: Runs) -> matplotlib.figure.Figure:
    """Each of Output/Quantities against time, with a line at each event."""
    budgets = [read_budget(directory) for _, directory in runs]
    for (_, directory), budget in zip(runs, budgets):
        if not quantities_in(budget):
            raise BadInput(f"{directory} has no quantities. Set "
                           "Output/Quantities, and run the case again.")

    names = list({name: 0 for own in budgets for name in quantities_in(own)})
    figure, panels = panels_for(names)
    for k, ((label, directory), budget) in enumerate(zip(runs, budgets)):
        colour = f"C{k % 10}"
        for name, values in quantities_in(budget).items():
            panels[names.index(name)].plot(budget["time"], values,
                                           color=colour, label=label)
        for event, time in events_in(directory).items():
            for axes in panels:
                axes.axvline(time, color=colour, linestyle="dotted")
            panels[0].annotate(literal(event), (time, 1.02), color=colour,
                               xycoords=("data", "axes fraction"), ha="center")
    panels[-1].set_xlabel("t")
    if len(runs) > 1:
        add_legend(panels[0], **BESIDE_AXES)
    return figure


def draw_budget(runs: Runs) -> matplotlib.figure.Figure:
    """The change of mass and its causes, and below what is left over."""
    causes, rests = [], []
    for _, directory in runs:
        budget = read_budget(directory)
        owners = suffixes_in(budget, "mass")
        columns = {f"change of mass{whose}":
                   budget[f"mass{whose}"] - budget[f"mass{whose}"][0]
                   for whose in owners}
        columns.update(
            (name, values) for name, values in budget.items()
            if name.startswith(("inflow ", "source", "contact "))
            and values.any())
        causes.append((budget["time"], columns))
        rests.append((budget["time"], {
            f"imbalance{whose}": budget[f"imbalance{whose}"]
            for whose in owners}))

    figure = matplotlib.figure.Figure(figsize=(8, 5), constrained_layout=True)
    above, below = figure.subplots(2, sharex=True,
                                   gridspec_kw={"height_ratios": [3, 1]})
    draw_columns(above, runs, causes)
    draw_columns(below, runs, rests)
    above.set(title="The mass budget", ylabel="mass since the start")
    below.set(xlabel="t", ylabel="mass")

    # The change of mass stays visible where a single cause lies on top of it.
    for curve in above.lines:
        if curve.get_color() == "C0":
            curve.set(linewidth=4, alpha=0.5)
    add_legend(above, **BESIDE_AXES)
    return figure


def draw_convergence(runs: Runs) -> matplotlib.figure.Figure:
    """The errors against the cells' size, beside a line of slope three."""
    norms = {"l2_error": "L2 error", "linf_error": "maximum error"}
    figure = matplotlib.figure.Figure(figsize=(7, 4), constrained_layout=True)
    axes = figure.add_subplot(xscale="log", yscale="log", ylabel="error",
                              xlabel="h, the largest diameter of a cell",
                              title="Convergence")
    for k, (label, directory) in enumerate(runs):
        file = directory / "convergence.csv"
        study = read_table(file, ["h"], "Give the output directory of "
                           "ddg-solve --convergence N.")
        columns = {column + whose: name + whose
                   for whose in suffixes_in(study, "l2_error")
                   for column, name in norms.items()}
        require(file, study, list(columns))
        for j, (column, name) in enumerate(columns.items()):
            points = np.column_stack([study["h"], study[column]])
            points = points[((0 < points) & (points < np.inf)).all(axis=1)]
            if not len(points):
                raise BadInput(f"{file} has no error above zero. Without an "
                               "exact solution, a study needs two meshes.")
            axes.plot(*points.T, marker="os"[j % 2],
                      color=f"C{(k * len(columns) + j) // 2 % 10}",
                      linestyle=DASHES[j % 2], label=name_curve(label, name))

    # The line passes below every point, by a factor of two at the nearest.
    h, errors = np.vstack([curve.get_xydata() for curve in axes.lines]).T
    ends = np.array([max(h.max(), 2 * h.min()), h.min()])
    axes.plot(ends, (errors / h**3).min() / 2 * ends**3, color="grey",
              linestyle="dotted", label="slope 3")

    axes.set_xticks(axes.lines[0].get_xdata())
    axes.xaxis.set_major_formatter("{x:.3g}")
    axes.xaxis.set_minor_locator(matplotlib.ticker.NullLocator())
    axes.grid(alpha=0.3)
    add_legend(axes, **BESIDE_AXES)
    return figure


# For each option: what draws it, and its help.
TABLES = {
    "probes": (draw_probes, "draw u at the probes against time"),
    "quantities": (draw_quantities, "draw the quantities against time, with "
                   "the events"),
    "budget": (draw_budget, "draw the change of mass and its causes against "
               "time"),
    "convergence": (draw_convergence, "draw the errors of ddg-solve "
                    "--convergence against the cells' size")}
