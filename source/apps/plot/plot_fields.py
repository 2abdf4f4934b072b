"""Pictures of states: colours, contours, and curves along a line."""

from typing import Any, Iterable, Optional, Sequence

import matplotlib.cm
import matplotlib.collections
import matplotlib.colors
import matplotlib.figure
import numpy as np
from plot_base import Array, BadInput, add_legend
from plot_state import State

Limits = tuple[float, float]


def limits_of(arrays: Iterable[Array]) -> Limits:
    """The least and the greatest of all their values."""
    lows, highs = zip(*((array.min(), array.max()) for array in arrays))
    return min(lows), max(highs)


def draw_contours(axes: Any, state: State, levels: Array,
                  style: dict[str, Any]) -> None:
    """The panel stays empty if the state has none of the levels."""
    triangles, values = state.subdivided()
    if ((values.min() < levels) & (levels < values.max())).any():
        axes.tricontour(triangles, values, levels=levels, linewidths=0.7,
                        **style)
    else:
        axes.update_datalim(state.nodes.reshape(-1, 2))


def draw_fields(states: Sequence[State], field: str, columns: int,
                contours: Optional[int], mesh: bool = False,
                limits: Optional[Limits] = None) -> matplotlib.figure.Figure:
    """One panel for each state, on one colour scale."""
    lowest, highest = limits or limits_of(state.values for state in states)
    # Values of both signs and of like size get a scale centred on zero.
    signed = lowest < 0 < highest and 0.5 < -lowest / highest < 2
    if signed:
        highest = max(highest, -lowest)
        lowest = -highest

    width, height = np.ptp(states[0].nodes.reshape(-1, 2), axis=0)
    rows = -(-len(states) // columns)
    size = max(2.6, min(5, 8 / columns))
    figure = matplotlib.figure.Figure(
        figsize=(size * columns + 1,
                 (size * np.clip(height / width, 0.4, 2) + 0.4) * rows),
        constrained_layout=True)

    if contours and lowest == highest:
        raise BadInput(f"{field} is constant, so it has no contours.")
    colours = matplotlib.cm.ScalarMappable(
        matplotlib.colors.Normalize(lowest, highest),
        ("coolwarm" if contours else "RdBu_r") if signed else "viridis")
    style = {"cmap": colours.get_cmap(), "norm": colours.norm}

    for k, state in enumerate(states):
        axes = figure.add_subplot(rows, columns, k + 1)
        if contours:
            levels = np.linspace(lowest, highest, contours + 2)[1:-1]
            draw_contours(axes, state, levels, style)
        else:
            axes.tripcolor(*state.subdivided(), shading="gouraud", **style)
        if mesh:
            axes.add_collection(matplotlib.collections.PolyCollection(
                state.outlines, facecolors="none", linewidths=0.25,
                edgecolors="grey" if contours or signed else "white"))
        axes.margins(0)
        axes.set(xlabel=state.axis_names[0], ylabel=state.axis_names[1])
        axes.set_aspect("equal" if 0.1 < height / width < 10 else "auto")
        axes.tick_params(labelsize=8)
        axes.set_title(f"{state.title}\n{state.values.min():.4g} "
                       f"\u2264 {field} \u2264 {state.values.max():.4g}",
                       fontsize=10)
    figure.colorbar(colours, ax=figure.axes, label=field, shrink=0.85)
    return figure


def draw_curves(states: Sequence[State], field: str, mesh: bool = False,
                limits: Optional[Limits] = None) -> matplotlib.figure.Figure:
    """One curve for each state of a line."""
    figure = matplotlib.figure.Figure(figsize=(8, 4), constrained_layout=True)
    axes = figure.add_subplot()
    for state in states:
        line, = axes.plot(*state.curve(), linewidth=1.3,
                          label=f"{state.title}: from {state.values.min():.3g}"
                          f" to {state.values.max():.3g}")
        if mesh:
            axes.plot(state.nodes[:, :2].ravel(), state.values[:, :2].ravel(),
                      "|", color=line.get_color())
    axes.set(xlabel="x", ylabel=field)
    finish_curves(axes, states[0].nodes[0, 0, 0], limits)
    return figure


def finish_curves(axes: Any, x: float, limits: Optional[Limits]) -> None:
    """Adds a grid and a legend, and makes room for the limits at x."""
    axes.grid(alpha=0.3)
    if limits:
        axes.update_datalim([(x, value) for value in limits])
        axes.autoscale_view()
    add_legend(axes, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncol=2)


def ends_of(line: Sequence[float],
            states: Sequence[State]) -> tuple[Array, Array]:
    """The two points that --cut gives."""
    start, end = np.reshape(line, (2, -1))
    if any(state.dimension != len(start) for state in states):
        raise BadInput("--cut takes four numbers on a plane mesh, and six on "
                       "a solid one. A line needs no cut.")
    if not np.isfinite(line).all() or (start == end).all():
        raise BadInput("--cut needs two different points.")
    return start, end


def draw_cut(states: Sequence[State], field: str, line: Sequence[float],
             limits: Optional[Limits] = None) -> matplotlib.figure.Figure:
    """One curve for each state, against the coordinate that changes most."""
    start, end = ends_of(line, states)
    axis = int(abs(end - start).argmax())

    figure = matplotlib.figure.Figure(figsize=(8, 4), constrained_layout=True)
    axes = figure.add_subplot()
    for state in states:
        shares, values = state.along(start, end)
        places = start[axis] + shares * (end - start)[axis]
        gaps = np.full((len(shares), 1), np.nan)
        axes.plot(np.hstack([places, gaps]).ravel(),
                  np.hstack([values, gaps]).ravel(), linewidth=1.3,
                  label=f"{state.title}: from {values.min():.3g} "
                  f"to {values.max():.3g}")
    ends = (", ".join(f"{x:g}" for x in point) for point in (start, end))
    axes.set(xlabel="xyz"[axis], ylabel=field,
             title="From ({}) to ({})".format(*ends))
    finish_curves(axes, start[axis], limits)
    return figure
