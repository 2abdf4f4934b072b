"""docs/gallery.md: its cases, its suggestions and its pictures."""

import ast
import math
import re
import runpy
import shlex
import sys
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from conftest import CASES, PROGRAM, ROOT, execute, release_only
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve
from scipy.special import ellipk
from systems import masses, sound

SCRIPT = ROOT / "examples" / "gallery" / "draw.py"
IMAGES = ROOT / "docs" / "images"
PAGE = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")

# Each entry of the page, by the first case that it links to.
ENTRIES = {re.search(r"cases/([\w-]+)\.prm", entry)[1]: entry
           for entry in PAGE.split("\n## ")[1:]}

# A test that solves each case to which the page links.
CHECKS = {
    "adaptive-front": "test_materials.py::"
    "test_an_adaptive_body_of_revolution_keeps_its_mass",
    "aquifer": "test_gallery.py::test_the_aquifer",
    "battery-particle": "test_gallery.py::test_the_battery_particle",
    "cavity": "test_gallery.py::test_the_cavity",
    "decay-chain": "test_gallery.py::test_the_decay_chain",
    "degenerate":
    "test_paper_cases.py::test_degenerate_problem_is_free_of_noise",
    "double-layer": "test_gallery.py::test_the_double_layer",
    "field-lines": "test_physics.py::test_heat_follows_the_field_lines",
    "gray-scott": "test_gallery.py::test_the_gray_scott_pattern",
    "heat": "test_plot.py::test_a_convergence_study",
    "heat-sink": "test_solids.py::test_the_heat_sink",
    "layered-wall": "test_materials.py::test_known_answers",
    "melting": "test_fronts.py::test_the_melting_case",
    "pipe-bend": "test_gallery.py::test_the_pipe_bend",
    "plume": "test_physics.py::test_the_plume",
    "ponded-loam": "test_materials.py::test_ponded_loam",
    "porous-box": "test_gallery.py::test_the_porous_box",
    "porous-medium":
    "test_results.py::test_porous_medium_reaches_the_converged_values",
    "pumping-test": "test_materials.py::test_known_answers",
    "reactor": "test_materials.py::test_reactor",
    "ring":
    "test_fronts.py::test_a_tensor_that_follows_the_mesh_is_not_capped",
    "sheet-pile": "test_gallery.py::test_the_sheet_pile",
    "taylor-green":
    "test_paper_cases.py::test_flow_between_walls_in_the_output",
    "vortex-patch": "test_paper_cases.py::test_vortex_patches"}


def test_a_test_solves_each_case():
    assert set(re.findall(r"cases/([\w-]+)\.prm", PAGE)) == set(CHECKS)
    for case, check in CHECKS.items():
        file, name = check.split("::")
        tree = ast.parse(Path(__file__).with_name(file).read_bytes())
        test, = (ast.unparse(node) for node in tree.body
                 if getattr(node, "name", "") == name)
        assert re.search(rf"'{case}(\.prm)?'", test), check


def test_the_script_draws_each_picture_of_the_page():
    pictures = runpy.run_path(SCRIPT)["PICTURES"]
    assert {name: picture.case for name, picture in pictures.items()} == {
        name: case for case, entry in ENTRIES.items()
        for name in re.findall(r"images/gallery/([\w-]+)\.png", entry)}
    files = list((IMAGES / "gallery").iterdir())
    assert {file.stem for file in files} == set(pictures)
    assert max(file.stat().st_size for file in files) < 80_000


def sphere(r, t):
    """A unit flux enters the unit sphere, whose diffusivity is one."""
    roots = math.pi * (np.arange(1, 200) + 0.5)  # Of tan(a) = a.
    for _ in range(30):
        roots = math.pi * np.arange(1, 200) + np.arctan(roots)
    modes = np.sinc(roots * r / math.pi) / (roots * np.sin(roots))
    return 3 * t + r**2 / 2 - 0.3 - 2 * np.exp(-np.outer(t, roots**2)) @ modes


def test_the_battery_particle(solve):
    run = solve("battery-particle.prm").balanced()
    assert run.stderr == ""
    radius, diffusivity, flux = 5e-6, 1e-14, 5 / (96485 * 30000)

    def exact(r, times):
        return 0.05 + flux * radius / diffusivity * sphere(
            r, np.array(times) * diffusivity / radius**2)

    for name, r in ("centre", 0), ("surface", 1):
        assert run.budget[f"u at {name}"][1:] == pytest.approx(
            exact(r, run.budget["time"][1:]), abs=1e-3)
    time = brentq(lambda t: exact(1, [t])[0] - 1, 1, 3600)
    assert run.summary["events"]["saturated"] == pytest.approx(time, rel=2e-5)
    assert run.summary["quantities"]["charge"] == pytest.approx(
        0.05 + 3 * flux * time / radius, rel=2e-5)


def test_the_pipe_bend(solve):
    """The integral of the conductivity is linear in the angle."""
    run = solve("pipe-bend.prm").succeeded()
    assert run.stderr == ""
    shape = 4 * (math.sqrt(0.04**2 - 0.009**2) - math.sqrt(0.04**2 - 0.015**2))
    assert run.summary["quantities"]["leak"] == pytest.approx(
        shape * 10 * (300**1.5 - 77**1.5) / math.sqrt(300), rel=4e-4)


@release_only
def test_the_cavity(solve):
    """Against central differences on the flow solver's own grid."""
    n, diffusivity = 128, 1 / 71
    u, v = runpy.run_path(CASES / "cavity.py")["velocity"](n)[:, :, 1:-1]
    first, second = (sparse.diags(weights, [-1, 0, 1], (n + 1, n + 1)).tolil()
                     for weights in ([-n / 2, 0, n / 2],
                                     [n * n, -2 * n * n, n * n]))
    second[0, 1] = second[n, n - 1] = 2 * n * n  # The sides are insulated.
    matrix = (sparse.diags(u.ravel()) @ sparse.kron(first, sparse.eye(n - 1))
              + sparse.diags(v.ravel()) @ sparse.kron(sparse.eye(n + 1),
                                                      first[1:-1, 1:-1])
              - diffusivity * sparse.kronsum(second[1:-1, 1:-1], second))
    # The unknown is the temperature less y, which is zero at floor and lid.
    excess = spsolve(matrix.tocsc(), -v.ravel()).reshape(v.shape)
    slope = 1 + n * (2 * excess[:, 0] - excess[:, 1] / 2)

    run = solve("cavity.prm").succeeded()
    assert run.stderr == "" and run.summary["maximum"] <= 1
    assert run.summary["quantities"]["Nusselt"] == pytest.approx(
        (slope[1:] + slope[:-1]).mean() / 2, rel=5e-3)


@pytest.mark.parametrize("depth", [6, 8])
def test_the_sheet_pile(solve, depth):
    """Against the conformal map of a layer without ends."""
    run = solve("sheet-pile.prm", options=["--constant", f"depth={depth}"])
    m = math.sin(math.pi * depth / 20)**2
    assert run.succeeded().summary["quantities"]["litres_a_day"] == (
        pytest.approx(86400 * 0.3 * ellipk(1 - m) / (2 * ellipk(m)), rel=1e-4))


def test_the_decay_chain(solve):
    """In a half space. The transform is inverted by a Fourier series."""
    period, time = 4 * 3650, 3650
    s = 12 / period + 2j * math.pi * np.arange(20000) / period
    a = np.array([3 * s + 4e-3, 2 * s + 2e-3, 1.2 * s + 1e-3])
    wave = np.exp(100 * (0.1 - np.sqrt(0.01 + 2 * a))) / s
    transforms = [wave[0], 4e-3 * (wave[0] - wave[1]) / (a[1] - a[0]),
                  8e-6 * sum(wave[i] / (a[i - 1] - a[i]) / (a[i - 2] - a[i])
                             for i in range(3))]
    terms = (transforms * np.exp(s * time)).real
    right = (2 * terms.sum(axis=1) - terms[:, 0]) / period
    found = sound(solve("decay-chain.prm")).values()
    assert [own["probes"]["well"] for own in found] == pytest.approx(
        right, rel=1e-3)


@release_only
def test_the_aquifer(solve):
    """The flow lies between those of the harmonic and the arithmetic mean."""
    run = solve("aquifer.prm")
    found = sound(run)
    conductivity = np.loadtxt(CASES / "aquifer.asc", skiprows=5)
    least = (1 / (1 / conductivity).mean(axis=1)).mean()
    most = 1 / (1 / conductivity.mean(axis=0)).mean()
    still = sound(solve("aquifer.prm", "Time/End time=1", name="still",
                        options=["--constant", "rate=0"]))
    assert least < still["head"]["inflow"]["left"] < most

    assert run.stderr == ""
    assert found["head"]["point_sources"]["well"] == pytest.approx(-2800)
    assert found["c"]["mass_initial"] == pytest.approx(37.5 * math.pi, 1e-3)
    assert found["c"]["upper_bound"] == pytest.approx(1)
    curve = np.array(run.budget["c at well"])
    taken = 2 * (curve[1:] + curve[:-1]) @ np.diff(run.budget["time"])
    # The well draws on the cells around it, and the probe reads one point.
    assert -found["c"]["point_sources"]["well"] == pytest.approx(taken, 0.03)


@pytest.mark.parametrize("voltage", [4, 8])
def test_the_double_layer(solve, voltage):
    run = solve("double-layer.prm", options=["--constant",
                                             f"voltage={voltage}"])
    found = run.succeeded().summary["unknowns"]
    assert run.summary["quantities"]["charge"] == pytest.approx(
        -2 * math.sinh(voltage / 2), rel=1e-3)
    assert found["cations"]["minimum"] == pytest.approx(math.exp(-voltage),
                                                        rel=0.01)


def nusselt_number(rayleigh, n=24):
    """Of the steady roll, by sines and cosines in each direction."""
    k = math.pi * np.arange(n)
    points = (np.arange(2 * n) + 0.5) / (2 * n)
    cos, sin = np.cos(np.outer(points, k)), np.sin(np.outer(points, k))
    squares = np.maximum(k[:, None]**2 + k**2, 1)
    weights = np.where(k == 0, 1, 2) / (2 * n)

    # The temperature less 1 - y, by its modes in x and y.
    modes = np.zeros((n, n))
    modes[1, 1], step = 0.1, 1e-3
    for _ in range(2000):
        stream = rayleigh * k[:, None] * modes / squares
        along, up = -sin @ (stream * k) @ cos.T, cos @ (
            k[:, None] * stream) @ sin.T
        gain = (along * (sin @ (k[:, None] * modes) @ sin.T)
                + up * (1 - cos @ (modes * k) @ cos.T))
        modes += step * weights[:, None] * (cos.T @ gain @ sin) * weights
        modes /= 1 + step * squares
    return 1 - modes[0] @ k


@release_only
def test_the_porous_box(solve):
    run = solve("porous-box.prm").succeeded()
    assert run.stderr == ""
    assert run.summary["quantities"]["Nusselt"] == pytest.approx(
        nusselt_number(100), rel=2e-3)


@release_only
def test_the_gray_scott_pattern(solve):
    n, end = 96, 300
    x, y = np.mgrid[:n, :n] * 0.6 / n - 0.3
    k = 2 * math.pi * np.fft.fftfreq(n, 0.6 / n)
    spot = np.exp(-(x**2 + 2 * y**2) / 0.004)

    def rate(_, state):
        both = state.reshape(2, n, n)
        v, u = both
        of_v, of_u = np.fft.ifft2(-(k**2 + k[:, None]**2)
                                  * np.fft.fft2(both)).real
        return np.ravel([1e-5 * of_v + u * v * v - 0.1 * v,
                         2e-5 * of_u - u * v * v + 0.04 * (1 - u)])

    last = solve_ivp(rate, (0, end), np.ravel([spot / 2, 1 - spot / 2]),
                     t_eval=[end], rtol=1e-6, atol=1e-9).y[:n * n]
    run = solve("gray-scott.prm", f"Time/End time={end}")
    assert masses(run)["V"] == pytest.approx(0.36 * last.mean(), rel=5e-3)


@release_only
@pytest.mark.parametrize("case, quantity, value", [
    ("layered-wall", "hot_face", "365.06"), ("heat-sink", "hottest", "46.3"),
    ("battery-particle", "charge", "98.2%"), ("reactor", "unreacted", "0.371"),
    ("ponded-loam", "millimetres", "73.0"), ("pipe-bend", "leak", "19.64"),
    ("cavity", "Nusselt", "4.53"), ("sheet-pile", "litres_a_day", "10,781")])
def test_a_suggestion_gives_what_the_page_says(solve, case, quantity, value):
    suggestion = ENTRIES[case].partition("**Try next:**")[2]
    options = shlex.split(suggestion.split("`")[1])
    run = solve(f"{case}.prm", options=options).succeeded()
    digits = len(value.rstrip("%").partition(".")[2])
    kind = "%" if "%" in value else "f"
    assert f"{run.summary['quantities'][quantity]:,.{digits}{kind}}" == value
    assert value in suggestion


@release_only
def test_only_the_run_without_the_limiter_is_drawn_out_of_bounds(tmp_path):
    result = execute(sys.executable, "-B", SCRIPT, "bounds", "reactor",
                     "--programs", PROGRAM.parent, "--images", tmp_path)
    assert result.returncode == 0, result.stderr
    assert matplotlib.image.imread(tmp_path / "gallery/reactor.png").std() > 0

    image = matplotlib.image.imread(tmp_path / "bounds.png")
    redness = image[..., 0] - image[..., 2]
    width = image.shape[1]
    left = redness[:, :int(0.45 * width)]
    right = redness[:, int(0.5 * width):int(0.85 * width)]
    assert min((left > 0.5).sum(), (left < -0.5).sum()) > 1000
    assert abs(right).max() < 0.1
