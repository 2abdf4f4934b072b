"""The plot of the performance page."""

from pathlib import Path

from matplotlib.figure import Figure
from targets import Row
from time_to_error import GIVEN_ERROR, Point


def draw(rows: list[Row], curves: dict[str, list[Point]], file: Path) -> None:
    """The ratios beside their targets, and the error against the time."""
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    ratios, errors = figure.subplots(1, 2)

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
