"""Diffusions that jump, vanish or turn, against exact solutions."""

import math

import meshio
import pytest

from checkpoint_format import distance
from conftest import release_only
from meshes import grid


def neumann_root(stefan):
    """Of lambda exp(lambda^2) erf(lambda) = stefan / sqrt(pi)."""
    low, high = 0, 3
    for _ in range(60):
        root = (low + high) / 2
        if root * math.exp(root**2) * math.erf(root) * math.pi**0.5 < stefan:
            low = root
        else:
            high = root
    return root


@release_only
@pytest.mark.parametrize("stefan", [0.01, 0.1, 1, 10])
@pytest.mark.parametrize("sign", [1, -1], ids=["melting", "freezing"])
def test_a_front_converges_to_neumanns_solution(square, stefan, sign):
    root = neumann_root(stefan)
    end = (0.3 / root)**2
    heat = 2 * stefan * math.sqrt(end / math.pi) / math.erf(root)

    def error(n):
        summary = square(
            f"Mesh/Rectangle=0, 0, 1, {1 / n}", f"Mesh/Subdivisions={n}, 1",
            f"Equation/Diffusion={sign} * (u - 273) > 1",
            "Equation/Initial value=273", "Boundary/Wall=default",
            f"Boundary/Dirichlet=left: {273 + sign * (1 + stefan)}",
            f"Time/End time={end}",
        ).succeeded().summary
        gain = summary["mass_final"] - summary["mass_initial"]
        return abs(sign * gain * n / heat - 1)

    coarse, fine = error(6), error(18)
    assert fine < min(0.04, 0.6 * coarse)


@release_only
def test_the_melting_case(solve):
    summary = solve("melting.prm").balanced().summary
    assert summary["quantities"] == pytest.approx(
        {"heat": 0.6429, "melted": 0.627}, rel=0.01)


def test_a_tensor_that_follows_the_mesh_is_not_capped(solve):
    assert solve("ring.prm").balanced().summary["l2_error"] < 6e-5
    direct = solve("ring.prm", "Scheme/Diffusion form=direct").balanced()
    assert direct.summary["l2_error"] > 1e-3


def test_a_number_for_the_cap_selects_the_direct_form(solve):
    auto, capped, direct = (
        solve("barenblatt.prm", "Mesh/Refinements=0", "Time/End time=1.1",
              "Scheme/" + setting).balanced().summary["l2_error"]
        for setting in ("Contrast cap=auto", "Contrast cap=2",
                        "Diffusion form=direct"))
    assert capped == direct != auto


@pytest.fixture
def in_halves(square, tmp_path):
    """Runs settings on n by n squares of sand and clay."""
    def run(n, *settings, **options):
        return square("Mesh/Rectangle=", grid(n).write(tmp_path / "mesh.msh"),
                      *settings, **options)
    return run


def test_two_laws_meet_at_third_order(in_halves):
    # u is continuous at x = 1/2, and so is the flux: 2 u u_x = 2 u_x.
    growth = "exp(x - 0.5)"
    exact = f"if(x < 0.5, {growth}, 1 + sin(x - 0.5))"

    def error(n, **options):
        return in_halves(
            n, "Equation/Diffusion=sand: 2*u; clay: 2",
            f"Equation/Source=sand: -4*{growth}^2; clay: 2*sin(x - 0.5)",
            f"Equation/Initial value={exact}",
            f"Equation/Exact solution={exact}",
            f"Boundary/Dirichlet=left, right: {exact}",
            "Boundary/Wall=default", "Time/End time=0.01",
            "Time/Method=ssp-rk43", **options).balanced().summary["l2_error"]

    fine = error(8)
    assert fine < min(3e-5, error(4) / 7)
    assert error(8, ranks=3) == pytest.approx(fine, rel=1e-7)


@release_only
def test_a_front_behind_a_good_conductor_is_not_held_back(in_halves):
    root = neumann_root(1)
    run = in_halves(
        12, "Equation/Diffusion=sand: 300; clay: u > 1",
        "Equation/Initial value=sand: 2", "Boundary/Dirichlet=left: 2",
        "Boundary/Wall=default", "Time/End time=0.05").balanced()
    assert run.summary["mass_inflow"] == pytest.approx(
        2 * math.sqrt(0.05 / math.pi) / math.erf(root), rel=0.05)


@pytest.mark.parametrize("diffusion, warning", [
    ("u > 0.3 + 0.2*x", "may be held back"),
    ("cos(50*x)^2; sin(100*x)/2; sin(100*x)/2; sin(50*x)^2", "Refine"),
    ("u + x", ""), ("(u > 0.3)*(1 + x)", ""),
    ("cos(x)^2; sin(2*x)/2; sin(2*x)/2; sin(x)^2", "")])
def test_only_a_diffusion_that_cannot_be_trusted_draws_a_warning(
        square, diffusion, warning):
    run = square("Mesh/Subdivisions=8, 8", f"Equation/Diffusion={diffusion}",
                 "Equation/Initial value=x", "Boundary/Wall=default",
                 "Time/End time=1e-5").succeeded()
    assert warning in run.stderr if warning else run.stderr == ""


@release_only
def test_shocks_leave_no_ripples_in_any_units(solve):
    # u has the sign of -(x + y), but for the cells that the shock crosses.
    def ripple(size, *settings):
        run = solve("degenerate.prm", *settings).balanced()
        mesh = meshio.read(run.outputs[max(run.outputs)])
        along = (mesh.points[:, 0] + mesh.points[:, 1]) / size
        u = mesh.point_data["u"].ravel() / size
        return max(u[along > 0.3].max(), -u[along < -0.3].min())

    assert ripple(1, "Scheme/Slope limiter=none") > 0.1
    assert ripple(1) < 0.05
    assert ripple(
        100, "Mesh/Scale=300", "Mesh/Shift=-150, -150",
        "Equation/Diffusion=if(abs(u) > 25, 1000, 0)",
        "Equation/Initial value=100*((x + 50)^2 + (y + 50)^2 < 1600)"
        " - 100*((x - 50)^2 + (y - 50)^2 < 1600)") < 0.05


def test_a_smooth_solution_never_meets_the_slope_limiter(solve):
    auto, none = (
        solve("heat.prm", "Equation/Diffusion=0",
              "Bounds/Lower=auto", "Bounds/Upper=auto",
              "Equation/Flux=u^2/2; u^2/2", "Time/End time=0.03",
              f"Scheme/Slope limiter={slopes}").balanced().summary["l2_norm"]
        for slopes in ("auto", "none"))
    assert auto == none


@release_only
@pytest.mark.parametrize("stages", ["auto", "all"])
def test_a_front_does_not_magnify_round_off(solve, stages):
    # The second formula takes another path through the kernel.
    plain, varying = (
        solve("heat.prm", "Mesh/Refinements=2", f"Equation/Diffusion={text}",
              "Equation/Initial value=(x - 0.43)^2 + (y - 0.5)^2 < 0.02",
              "Bounds/Lower=0", "Bounds/Upper=1", f"Bounds/Stages={stages}",
              "Time/Step=1e-5", "Time/End time=4e-3",
              "Output/Checkpoint interval=1", name=str(len(text))).balanced()
        for text in ("0.1*u", "0.1*u*(1 + 0*x)"))
    assert 0 < distance(plain, varying) < 1e-12


def test_barenblatts_solution_with_the_defaults(solve):
    for level, reference in enumerate([7.68e-2, 3.08e-2, 1.37e-2]):
        summary = solve("barenblatt.prm", f"Mesh/Refinements={level}",
                        "Time/End time=1.1", "Time/Method=auto").summary
        assert summary["l2_error"] < reference
