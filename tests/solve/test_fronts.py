"""Diffusions that jump, vanish or turn, against exact solutions."""

import math

import pytest

from conftest import release_only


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
            f"Time/End time={end}", "Time/Method=ssp-rk43",
        ).succeeded().summary
        gain = summary["mass_final"] - summary["mass_initial"]
        return abs(sign * gain * n / heat - 1)

    coarse, fine = error(6), error(18)
    assert fine < min(0.04, 0.6 * coarse)


@release_only
def test_the_melting_case_on_half_its_cells(solve):
    summary = solve("melting.prm", "Mesh/Subdivisions=20, 2").summary
    assert summary["mass_final"] == pytest.approx(0.032145, rel=0.03)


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
