"""ddg-plot."""

import runpy
import sys

import matplotlib.cm
import matplotlib.image
import numpy as np
import PIL.Image
import PIL.ImageSequence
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


@pytest.fixture
def plot(monkeypatch):
    """Calls a function of ddg-plot with what a command line gives it."""
    script = runpy.run_path(PLOT)

    def call(function, *words):
        monkeypatch.setattr(sys, "argv", ["ddg-plot", *map(str, words)])
        if function == "main":
            return script["main"]()
        return script[function](script["parse_arguments"]())
    return call


def curves(axes):
    """The points of each curve, by the text that the legend shows for it."""
    texts = [text.get_text() for text in axes.get_legend().get_texts()]
    assert not any("$" in text.replace(r"\$", "") for text in texts)
    return {text.replace(r"\$", "$"): curve.get_xydata().T
            for text, curve in zip(texts, axes.lines)}


# u = x^2 + 3 t. In unit time 2 enters on the right, and 1 from the source.
RISING = ["Mesh/Subdivisions=2, 2", "Equation/Diffusion=1",
          "Equation/Source=1", "Equation/Initial value=x^2",
          "Boundary/Neumann=right: 2", "Boundary/Wall=default",
          "Bounds/Limiter=false", "Time/End time=0.5", "Output/Interval=0.25"]


def test_probes_against_time(square, plot):
    names = {"_first": 0.2, "$\\no such formula$": 0.9, '"a, b"': 0.6}
    run = square(*RISING, "Output/Probes=" + "; ".join(
        f"{name}: {x}, 0.3" for name, x in names.items())).succeeded()
    assert plot("main", run.directory, "--probes") == 0
    assert matplotlib.image.imread(run.directory / "probes.png").std() > 0.05

    drawn = curves(plot("draw", run.directory, "--probes").axes[0])
    assert list(drawn) == [name.strip('"') for name in names]
    for (t, u), x in zip(drawn.values(), names.values()):
        assert (t[0], t[-1]) == (0, 0.5)
        assert u == pytest.approx(x**2 + 3 * t)


def test_quantities_against_time(square, plot):
    run = square(*RISING, "Mesh/Regions=far: x > 0.5", "Output/Probes=p: 0, 0",
                 "Output/Quantities=mass = integral(u); top = maximum(u)",
                 "Output/Events=$high$: top > 2; never: top > 9").succeeded()
    assert plot("main", run.directory, "--quantities") == 0
    assert plot("main", run.directory, "--field", "region") == 0

    panels = plot("draw", run.directory, "--quantities").axes
    assert [axes.get_ylabel() for axes in panels] == ["mass", "top"]
    t, top = panels[1].lines[0].get_data()
    assert top == pytest.approx(1 + 3 * t)
    assert [text.xy[0] for text in panels[0].texts] == [pytest.approx(1 / 3)]
    assert panels[1].get_ylim()[0] > 0.5  # An event's line has no values.


def test_a_steady_state_is_drawn_without_a_time(solve, plot):
    run = solve("reactor.prm").succeeded()
    label, = curves(plot("draw", run.directory).axes[0])
    assert label.startswith("steady: from 0.177")


def test_the_budgets_of_two_runs(square, plot):
    wells = {"_first": [], "$second_$": [
        "Equation/Point sources=$well_$: 0.4, 0.3: -5"]}
    runs = [square(*RISING, *settings, name=name).succeeded()
            for name, settings in wells.items()]
    words = [*(run.directory for run in runs), "--budget"]
    assert plot("main", *words) == 0
    assert (runs[0].directory / "budget.png").exists()

    above, below = map(curves, plot("draw", *words).axes)
    rates = {"_first, change of mass": 3, "_first, inflow right": 2,
             "_first, source": 1, "$second_$, change of mass": -2,
             "$second_$, inflow right": 2, "$second_$, source": 1,
             "$second_$, source $well_$": -5}
    assert set(above) == set(rates)
    for name, (t, mass) in above.items():
        assert t[-1] == 0.5 and mass == pytest.approx(rates[name] * t)
    for name, run in zip(wells, runs):
        assert list(below[f"{name}, imbalance"][1]) == run.budget["imbalance"]


def test_a_contact_is_in_the_budget(solve, plot):
    run = solve("two-blocks.prm").succeeded()
    drawn = curves(plot("draw", run.directory, "--budget").axes[0])
    assert drawn["contact hot to cold"][1][-1] == (
        run.summary["contacts"]["hot to cold"])


@pytest.mark.parametrize("settings, errors", [
    ([], [9.391e-4, 1.563e-4, 2.098e-5]),
    (["Equation/Exact solution="], [9.391e-4, 1.563e-4])])
def test_a_convergence_study(solve, plot, settings, errors):
    run = solve("heat.prm", "Bounds/Limiter=false", *settings,
                options=["--convergence", "3"]).succeeded()
    assert plot("main", run.directory, "--convergence") == 0
    assert (run.directory / "convergence.png").exists()

    axes, = plot("draw", run.directory, "--convergence").axes
    assert axes.get_xscale() == axes.get_yscale() == "log"
    drawn = curves(axes)
    h, l2 = drawn["L2 error"]
    assert h == pytest.approx([0.116, 0.058, 0.029][:len(errors)], rel=0.01)
    assert l2 == pytest.approx(errors, rel=0.2 if settings else 0.01)
    assert (drawn["maximum error"][1] > 2 * l2).all()

    ends, line = drawn["slope 3"]
    assert ends == pytest.approx([h[0], h[-1]])
    assert line[0] / line[1] == pytest.approx((h[0] / h[-1])**3)
    assert 0.1 < line[1] / l2[-1] < 1


def test_an_animation_has_one_colour_scale(square, plot):
    # u = t, which is the same everywhere.
    run = square("Mesh/Subdivisions=1, 1", "Equation/Source=1",
                 "Boundary/Wall=default", "Time/End time=6",
                 "Output/Interval=1").succeeded()
    assert plot("main", run.directory, "--animate") == 0
    with PIL.Image.open(run.directory / "solution.gif") as film:
        middle = (film.width // 2, film.height // 2)
        colours = [frame.convert("RGB").getpixel(middle)
                   for frame in PIL.ImageSequence.Iterator(film)]
    viridis = matplotlib.cm.viridis(np.linspace(0, 1, 7))[:, :3]
    assert np.array(colours) / 255 == pytest.approx(viridis, abs=0.04)


def test_an_animated_cut_of_two_runs_keeps_its_axes(square, plot):
    runs = [square(*RISING, f"Equation/Initial value=x^2 + {shift}",
                   name=f"_{shift}").succeeded().directory for shift in (0, 1)]
    frames = plot("draw_frames", *runs, "--animate", "--cut", 0, 0.3, 0.5, 0.3)
    panels = [figure.axes[0] for figure in frames]
    assert len(panels) == 3
    for t, axes in zip([0, 0.25, 0.5], panels):
        assert axes.get_ylim() == pytest.approx((0, 2.75), abs=0.15)
        assert len(curves(axes)) == 2
        for shift, (x, u) in enumerate(curves(axes).values()):
            assert np.nanmax(abs(u - x**2 - 3 * t - shift)) < 1e-5


@pytest.mark.filterwarnings("error:No contour levels")
def test_a_frame_without_contours_is_empty(square, plot):
    # The only level is 1.25, and at first u is at most 1.
    run = square(*RISING).succeeded()
    first, second, _ = (figure.axes[0] for figure in plot(
        "draw_frames", run.directory, "--animate", "--contours", 1))
    assert second.collections and not first.collections
    assert first.axis() == pytest.approx((0, 1, 0, 1))


@pytest.mark.parametrize("option", ["--co", "--con", "--cont"])
def test_contours_may_be_abbreviated(plot, option, square):
    run = square(*RISING).succeeded()
    panel = plot("draw", run.directory, option, 3, "--time", 0).axes[0]
    x = np.concatenate([path.vertices[:, 0] for lines in panel.collections
                        for path in lines.get_paths()])
    assert set((4 * x**2).round(1)) == {1, 2, 3}


@pytest.mark.parametrize("option, text, message", [
    ("budget", None, "output directory of ddg-solve"),
    ("convergence", None, "ddg-solve --convergence"),
    ("budget", "", "no rows"),
    ("budget", "time,mass,imbalance\n0,1,0\n1,1", "differ in length"),
    ("budget", "time,mass,imbalance\n0,1,0\n1,one,0", "damaged"),
    ("budget", "time,imbalance\n0,0\n1,0", 'no column "mass"'),
    ("budget", "time,mass,imbalance\n1,1,0", "steady state"),
    ("probes", "time,mass,imbalance\n0,1,0\n1,1,0", "Output/Probes"),
    ("convergence", "h,l2_error,linf_error\n1,,", "two meshes"),
    ("convergence", "h,l2_error,linf_error\n1,0,0", "above zero")])
def test_bad_tables(plot, tmp_path, capsys, option, text, message):
    if text is not None:
        name = "budget" if option == "probes" else option
        (tmp_path / f"{name}.csv").write_text(text)
    assert plot("main", tmp_path, f"--{option}") == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("*.png"))


def test_bad_animations(square, plot, tmp_path, capsys):
    run = square(*RISING).succeeded()
    other = square(*RISING, "Output/Interval=0", name="other").succeeded()
    for words, message in [
            ([run.directory, "--time", 0], "at least two"),
            ([run.outputs[0], run.outputs[0.5]], "an output directory"),
            ([run.directory, other.directory], "no output at t = 0.25"),
            ([run.directory, "-o", tmp_path / "no/a.gif"], "Cannot write")]:
        assert plot("main", *words, "--animate") == 2
        assert message in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.gif"))


@pytest.mark.parametrize("words, message", [
    ("--probes --budget", "not allowed with"),
    ("--probes --time 0", "--time does not go with --probes"),
    ("--budget --animate", "--animate does not go with --budget"),
    ("--animate -o film.png", ".gif")])
def test_options_that_do_not_go_together(plot, tmp_path, capsys, words,
                                         message):
    with pytest.raises(SystemExit, match="2"):
        plot("main", tmp_path, *words.split())
    assert message in capsys.readouterr().err
