"""The error in time: tails, driven problems, records and shocks."""

import math

import pytest
from conftest import release_only

TAIL = math.exp(-14)
BAR = ["Mesh/Rectangle=", "Mesh/Box=0, 0, 0, 1, 0.05, 0.05",
       "Mesh/Subdivisions=20, 1, 1"]


@pytest.mark.parametrize("method, offset, mesh, ranks", [
    ("auto", 0, ["Mesh/Subdivisions=16, 16"], 0),
    ("chebyshev", 300, ["Mesh/Subdivisions=16, 16"], 0),
    ("implicit", 0, ["Mesh/Subdivisions=16, 16"], 2),
    ("implicit", 300, BAR, 0)])
def test_a_tail_keeps_its_digits_beside_a_layer(square, method, offset, mesh,
                                                ranks):
    summary = square(
        *mesh, "Equation/Diffusion=1e-3", f"Time/Method={method}",
        f"Equation/Source=-14*(u - {offset})", "Boundary/Wall=default",
        f"Equation/Initial value={offset + 1}",
        f"Boundary/Dirichlet=left: {offset + 1}",
        "Output/Probes=far: 0.9, 0.02" + (", 0.02" if mesh is BAR else ""),
        ranks=ranks).balanced().summary
    assert summary["probes"]["far"] - offset == pytest.approx(TAIL, rel=0.01)


def test_the_foot_of_a_front_keeps_its_digits(square):
    summary = square(
        "Mesh/Rectangle=0, 0, 1, 0.05", "Mesh/Subdivisions=200, 1",
        "Equation/Diffusion=1", "Boundary/Dirichlet=left: 1",
        "Boundary/Wall=default", "Time/End time=0.005",
        "Output/Probes=foot: 0.5, 0.02").balanced().summary
    assert summary["probes"]["foot"] == pytest.approx(
        math.erfc(0.25 / math.sqrt(0.005)), rel=5e-3)


def test_a_uniform_solution_takes_few_steps(square):
    summary = square(
        "Mesh/Subdivisions=12, 12", "Equation/Diffusion=30",
        "Equation/Source=-14*u", "Equation/Initial value=1",
        "Boundary/Wall=default").balanced().summary
    assert summary["mass_final"] == pytest.approx(TAIL, rel=3e-3)
    assert summary["steps"] < 100


STRIP = ["Mesh/Rectangle=0, 0, 1, 0.05", "Mesh/Subdivisions=20, 1",
         "Equation/Diffusion=1", "Boundary/Wall=default",
         "Equation/Initial value=1"]


@pytest.mark.parametrize("settings, ranks", [
    (["Equation/Source=if(t < 1, -30, 30)*u", "Output/Interval=0.5"], 0),
    (["Equation/Source=50*(t - 1)*u", "Time/Method=implicit"], 2),
    (["Equation/Source=30*u", "Equation/Diffusion=1e7",
      "Boundary/Robin=left: 60*(t < 1); 0"], 0)])
def test_a_remnant_grows_back_to_its_start(square, settings, ranks):
    summary = square(*STRIP, *settings, "Time/End time=2",
                     ranks=ranks).balanced().summary
    assert summary["maximum"] == pytest.approx(1, rel=5e-3)


# Each leaves exp(-5), in a moment of the run or of its clock.
@pytest.mark.parametrize("settings", [
    ["Equation/Source=-5*u*(1 + 1e-9*u)", "Time/Start time=1.7e9",
     "Time/End time=1.7e9 + 1"],
    ["Equation/Source=-500*u*(1 + 1e-9*u)", "Equation/Diffusion=100",
     "Time/Start time=-1.7e9", "Time/End time=-1.7e9 + 0.01"],
    ["Equation/Source=-10*u*(t > 1e9)", "Time/End time=1e9 + 0.5"],
    ["Equation/Source=-5*u*exp(-t)", "Time/End time=1e12"]])
def test_a_brief_decay_is_followed_at_any_time(square, settings):
    summary = square(*STRIP, *settings).balanced().summary
    assert summary["maximum"] == pytest.approx(math.exp(-5), rel=1e-3)


@release_only
def test_the_estimate_decides_how_smooth_data_are_followed(square):
    summary = square(
        "Mesh/Subdivisions=32, 32", "Boundary/Dirichlet=default: 0",
        "Equation/Definitions=S = sin(pi*x)*sin(pi*y); g = 1 + sin(2*pi*t)/2;"
        " Q = (cos(pi*x)*sin(pi*y))^2 + (sin(pi*x)*cos(pi*y))^2",
        "Equation/Diffusion=0.1*(1 + u^2)", "Equation/Initial value=S",
        "Equation/Source=(pi*cos(2*pi*t) + 0.2*pi^2*(1 + (g*S)^2)*g)*S"
        " - 0.2*pi^2*g^3*S*Q", "Equation/Exact solution=g*S",
    ).balanced().summary
    assert summary["l2_error"] < 8.5e-6 and summary["stages"] < 1200
    assert summary["mass_corrected"] < 1e-5 * summary["mass_final"]


def rise_in_a_half_space(x, t, diffusivity):
    """Where the boundary value has risen by one in unit time since t = 0."""
    if t <= 0:
        return 0
    z = x / (2 * math.sqrt(diffusivity * t))
    return t * ((1 + 2 * z * z) * math.erfc(z)
                - 2 * z * math.exp(-z * z) / math.sqrt(math.pi))


@pytest.mark.parametrize("offset, ranks", [(10, 0), (300, 2)])
def test_a_record_takes_a_few_steps_for_each_row(square, tmp_path, offset,
                                                 ranks):
    levels = [round(0.5 * math.sin(k / 2) + 0.03 * math.sin(7 * k * k), 3)
              for k in range(49)]
    (tmp_path / "record.csv").write_text(
        "".join(f"{k},{offset + h}\n" for k, h in enumerate(levels)))
    run = square(
        "Mesh/Rectangle=0, 0, 200, 5", "Mesh/Subdivisions=80, 2",
        "Equation/Tables=level: record.csv", "Equation/Capacity=0.1",
        "Equation/Diffusion=1e-3", f"Equation/Initial value={offset}",
        "Boundary/Dirichlet=left: level(t/3600)", "Boundary/Wall=default",
        "Time/End time=48*3600", "Output/Probes=bank: 21, 2",
        ranks=ranks).balanced()

    slopes = [0] + [(b - a) / 3600 for a, b in zip(levels, levels[1:])]
    exact = sum((slopes[k + 1] - slopes[k])
                * rise_in_a_half_space(21, (48 - k) * 3600, 1e-2)
                for k in range(48))
    assert run.summary["probes"]["bank"] == pytest.approx(offset + exact,
                                                          abs=2e-5)
    assert 48 <= run.summary["steps"] < 5 * 48


@release_only
@pytest.mark.parametrize("method, step", [
    ("implicit", "auto"), ("implicit", "0.05"), ("chebyshev", "auto")])
def test_a_shock_meets_the_entropy_condition(square, method, step):
    # By Welge's construction the front is at 0.683, and has the height 0.577.
    probes = square(
        "Mesh/Rectangle=0, 0, 1, 0.01", "Mesh/Subdivisions=100, 1",
        "Equation/Flux=u^2/(u^2 + 0.5*(1 - u)^2); 0", "Time/End time=0.5",
        "Boundary/Dirichlet=left: 1", "Boundary/Neumann=right: 0",
        "Boundary/Wall=default", f"Time/Method={method}", f"Time/Step={step}",
        "Output/Probes=behind: 0.6, 0.003; front: 0.66, 0.003; "
        "ahead: 0.71, 0.003").balanced().summary["probes"]
    assert probes["behind"] == pytest.approx(0.60718, rel=0.02)
    assert probes["front"] > 0.5 and probes["ahead"] < 0.01


@release_only
def test_a_front_on_flat_cells(square):
    summary = square(
        "Mesh/Rectangle=0, 0, 1, 1e-4", "Mesh/Subdivisions=16, 2",
        "Equation/Diffusion=u", "Boundary/Dirichlet=left: t",
        "Boundary/Wall=default", "Time/End time=0.6",
        "Output/Probes=inside: 0.3, 4e-5").balanced().summary
    assert summary["probes"]["inside"] == pytest.approx(0.3, rel=1e-3)
    assert summary["steps"] < 1000


@pytest.mark.parametrize("settings, cause", [
    (["Time/Step=1e-30"], "with the fixed step 1e-30"),
    (["Time/Maximum step=1e-13"], "with the maximum step 1e-13"),
    (["Time/Method=ssp-rk3", "Time/End time=1e9"], "the smallest cell"),
    (["Time/Start time=1e15", "Time/End time=1e15 + 1"], "too few digits"),
    (["Equation/Source=2*exp(u)"], "blows up"),
    (["Equation/Source=10*u^2", "Time/Method=implicit"], "blows up")])
def test_a_run_that_cannot_end_stops(square, settings, cause):
    run = square(
        "Mesh/Rectangle=0, 0, 1, 0.05", "Mesh/Subdivisions=20, 1",
        "Equation/Diffusion=1", "Equation/Initial value=5*sin(pi*x)",
        "Boundary/Dirichlet=left, right: 0", "Boundary/Wall=default",
        *settings).failed(1, cause)
    assert run.summary["steps"] < 3000
    assert max(run.outputs) == run.summary["time"] == run.budget["time"][-1]
    assert run.outputs[run.summary["time"]].exists()


def test_an_adaptive_run_takes_the_usual_explicit_method(solve):
    summary = solve("adaptive-front.prm", "Time/Method=auto",
                    "Adaptivity/Levels=1", "Time/End time=1.05",
                    ).balanced().summary
    assert summary["method"] == "ssp-rk43"
