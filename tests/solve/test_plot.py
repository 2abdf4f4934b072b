"""ddg-plot."""

import runpy
import sys

import matplotlib.image
import numpy as np
import pytest
from conftest import PROGRAM, execute

PLOT = PROGRAM.with_name("ddg-plot")


def test_the_picture_shows_the_solution(solve):
    run = solve("barenblatt.prm", "Equation/Initial value=x < 0 && y > 0")
    assert execute(PLOT, run.directory, "--time", "1").returncode == 0

    image = matplotlib.image.imread(run.directory / "solution.png")
    red, green, blue, _ = np.moveaxis(image, 2, 0)
    ones = np.argwhere((red > 0.95) & (green > 0.85) & (blue < 0.2))
    zeros = np.argwhere((red < 0.3) & (green < 0.05) & (blue > 0.3))
    assert 2.5 < len(zeros) / len(ones) < 4.5
    assert (ones.mean(axis=0) < zeros.mean(axis=0) - 100).all()


@pytest.mark.parametrize("line", [(-7, -2, 7, 5), (-6, -6, -6, 6)])
def test_a_cut_has_the_values_along_its_line(solve, line):
    run = solve("barenblatt.prm", "Equation/Initial value=99 + x*y - y^2",
                "Time/End time=1")
    state = runpy.run_path(PLOT)["read_state"]("", 1, run.outputs[1], "u")
    start, end = np.reshape(line, (2, 2))
    shares, values = state.along(start, end)

    x, y = (start[d] + shares * (end - start)[d] for d in range(2))
    assert values == pytest.approx(99 + x * y - y**2, abs=1e-4)
    assert max(np.ptp(x), np.ptp(y)) == pytest.approx(12, abs=1e-2)


def test_contours_lie_at_their_levels(solve):
    run = solve("barenblatt.prm", "Equation/Initial value=x^2 + y^2",
                "Time/End time=1")
    plot = runpy.run_path(PLOT)
    state = plot["read_state"]("", 1, run.outputs[1], "u")
    axes = plot["draw_fields"]([state], "u", 1, 2).axes[0]
    levels = np.concatenate([(path.vertices**2).sum(axis=1)
                             for lines in axes.collections
                             for path in lines.get_paths()])
    assert set(levels.round()) == {24, 48}


def vortices(amplitude, phase, x, y):
    """The vorticity and the speed of a Taylor-Green flow."""
    return (-2 * amplitude * np.sin(x) * np.sin(y + phase),
            amplitude * np.hypot(np.sin(x) * np.cos(y + phase),
                                 np.cos(x) * np.sin(y + phase)))


def assert_contours(panel, flow):
    x, y = np.concatenate([path.vertices for lines in panel.collections
                           for path in lines.get_paths()]).T
    levels = np.linspace(-2, 2, 32)
    gaps = abs(vortices(*flow, x, y)[0][:, None] - levels).min(axis=1)
    assert gaps.mean() < 0.01


def assert_cut(curve, flow):
    # A NaN separates two cells.
    x, u = curve.get_xydata()[np.isfinite(curve.get_xdata())].T
    assert np.ptp(x) == pytest.approx(6, abs=0.01)
    assert u == pytest.approx(vortices(*flow, x, x)[0], abs=0.02)


def assert_speeds(panel, flow):
    colours, = panel.collections
    assert colours.get_array().max() == pytest.approx(flow[0], rel=0.15)
    assert colours.norm.vmax == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize("options, assert_shows", [
    (["--contours", "30"], assert_contours),
    (["--cut", "0", "0", "6", "6"], assert_cut),
    (["--field", "velocity"], assert_speeds)])
def test_two_runs_side_by_side(solve, tmp_path, monkeypatch, options,
                               assert_shows):
    flows = {"first": (1, 0), "$second_$": (0.5, 1)}
    runs = [solve("taylor-green.prm", "Equation/Exact solution=",
                  f"Equation/Initial value=-2*{size}*sin(x)*sin(y + {phase})",
                  name=name).succeeded().directory
            for name, (size, phase) in flows.items()]
    result = execute(PLOT, *runs, *options, "-o", tmp_path / "both.png")
    assert result.returncode == 0, result.stderr
    picture = matplotlib.image.imread(tmp_path / "both.png")
    assert picture.std() > 0.05

    # The same figure once more, to look inside it.
    plot = runpy.run_path(PLOT)
    monkeypatch.setattr(sys, "argv", ["ddg-plot", *map(str, runs), *options])
    figure = plot["draw"](plot["parse_arguments"]())
    figure.savefig(tmp_path / "again.png", dpi=110)
    assert np.array_equal(matplotlib.image.imread(tmp_path / "again.png"),
                          picture)

    is_cut = "--cut" in options
    parts = figure.axes[0].lines if is_cut else figure.axes[:-1]
    states = [(name, time) for name in flows for time in (0, 0.1)]
    assert len(parts) == len(states)
    for part, (name, time) in zip(parts, states):
        title = part.get_label() if is_cut else part.get_title()
        assert title.replace("\\", "").startswith(f"{name}, t = {time}")
        assert_shows(part, flows[name])


def test_bad_input(solve, tmp_path):
    run = solve("heat.prm").succeeded()
    run.outputs[1e-4].write_text("<VTKFile")
    first = [run.directory, "--time", "0"]
    for arguments, message in [([tmp_path], "solution.pvd"),
                               ([run.directory, "--time", "3"], "nearest"),
                               ([*first, "--field", "v"], "It has: u"),
                               ([*first, "--cut", *"2233"], "does not cross"),
                               ([run.directory], "solution-0001.vtu")]:
        result = execute(PLOT, *arguments)
        assert result.returncode == 2
        assert message in result.stderr and "Traceback" not in result.stderr
