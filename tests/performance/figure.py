"""The plot of the performance page."""

from pathlib import Path

from against_peer import Run
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from targets import Row
from time_to_error import GIVEN_ERROR, Point


def draw_race(axes: Axes, name: str, runs: list[Run]) -> None:
    """The line joins the runs that no other is both faster and better than."""
    for side, label, color in [("peer", "Continuous quadratics", "C1"),
                               ("ours", "deal.DDG", "C0")]:
        points = sorted((run.seconds, run.error)
                        for run in runs if run.side == side)
        best = [point for k, point in enumerate(points)
                if all(point[1] < error for _, error in points[:k])]
        axes.loglog(*zip(*best), "o-", color=color, label=label)
    for given in {run.given_error for run in runs}:
        axes.axhline(given, color="grey", linestyle=":")
    fastest, slowest = axes.get_xlim()
    if slowest > 5 * fastest:
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(title=name, xlabel="Seconds",
             ylabel="Error of the mass" if name == "hot-wire" else "L2 error")


def draw(races: dict[str, list[Run]], rows: list[Row],
         curves: dict[str, list[Point]], file: Path) -> None:
    """Errors against times, and the stages' ratios beside their targets."""
    figure = Figure(figsize=(13, 7), layout="constrained")
    *panels, ratios, errors = figure.subplots(2, 3).flat
    for axes, (name, runs) in zip(panels, races.items()):
        draw_race(axes, name, runs)
    panels[0].legend(fontsize="small")

    aimed = [row for row in reversed(rows) if row.target]
    names = [row.name for row in aimed]
    ratios.barh(names, [row.rate / rows[0].rate for row in aimed],
                color="#8fb8de", label="measured")
    ratios.plot([row.target for row in aimed], names, "k|", markersize=24,
                markeredgewidth=2, label="target")
    ratios.set_xlabel("A stage's rate over the MatrixFree Laplacian's")
    ratios.legend(loc="lower right", markerscale=0.5)

    for name, points in curves.items():
        errors.loglog(*zip(*points), "o-", label=name)
    errors.axhline(GIVEN_ERROR, color="grey", linestyle=":")
    errors.set(xlabel="Seconds of stepping, heat equation", ylabel="L2 error")
    errors.legend(fontsize="small")

    figure.savefig(file, dpi=90)
    print(f"\nThe plot is {file}")
