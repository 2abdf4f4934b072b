"""Bad input gets status 2, a failed run status 1, and both a plain message."""

import meshio
import numpy as np
import pytest
from conftest import PROGRAM, execute


@pytest.mark.parametrize("setting, message", [
    ("Mesh/File=absent.msh", "absent.msh"),
    ("Mesh/File=heat.prm", "$MeshFormat"),
    ("Mesh/Refinements=25", "GB"),
    ("Mesh/Refinements=two", "Refinements"),
    ("Mesh/Scale=0,5", "decimals with a point"),
    ("Mesh/Refinement=1", "--print-parameters"),
    ("Refinements=1", "Section/Entry=value"),
    ("Equation/Diffusion=2*v", 'expression "2*v"'),
    ("Equation/Diffusion=1; 2; 2; 1", "indefinite"),
    ("Equation/Diffusion=1; 0.1; 0.2; 1", "symmetric"),
    ("Equation/Diffusion=0.9 - u", "negative at u = 1"),
    ("Equation/Diffusion=x", "negative at (x, y)"),
    ("Equation/Flux=log(u); 0", "flux is not finite at u = 0"),
    ("Equation/Initial value=u", "The variables here are x, y, t"),
    ("Equation/Initial value=sqrt(x)", "initial value is not finite"),
    ("Equation/Exact solution=sqrt(x)", "exact solution is not finite"),
    ("Boundary/Dirichlet=left: 0", "right = 2, bottom = 3, top = 4"),
    ("Boundary/Dirichlet=inlet: 0; default: 0", 'no boundary "inlet"'),
    ("Boundary/Dirichlet=left: 0; 1: 1; default: 0", "two conditions"),
    ("Boundary/Dirichlet=0", '"default: 0"'),
    ("Bounds/Upper=0.5", "outside the bounds"),
    ("Scheme/Operator=fast", "fused|mesh-worker"),
    ("Scheme/Contrast cap=0.5", "contrast cap"),
    ("Time/End time=0", "before Time/Start time"),
    ("Time/Step=-1", "positive"),
    ("Output/Directory=heat.prm", "output directory"),
    ("Mesh/Rectangle=0, 0, 1, 1", "not both"),
    ("Mesh/Subdivisions=4, 4", "use Mesh/Refinements"),
    ("Mesh/Shift=1e17, 0", "double precision"),
    ("Mesh/Periodic=z", 'a pair such as "left: right"'),
    ("Mesh/Periodic=left: left", "on two periodic sides"),
    ("Equation/Constants=k = 0,5", "decimals with a point"),
    ("Equation/Constants=sin = 1", '"sin" is taken'),
    ("Equation/Constants=k", "name = value"),
    ("Equation/Diffusion=sqrt(0,5)", "decimals with a point"),
    ("Time/End time=2024-01-18", "2024-01-18 looks like a date"),
    ("Equation/Source=u**4", "Write a power with ^"),
    ("Mesh/Geometry=spherical", "one of plane|cylinder|sphere."),
    ("Equation/Diffusivity=1", 'The nearest is "Diffusion"'),
    ("Equation/Diffusion=sqr(u)", "Did you mean sqrt?"),
    pytest.param("Equation/Diffusion=" + "1+" * 10000 + "1",
                 "The limit is 19998", id="long formula"),
    ("Equation/Initial value=if(1 < x < 2, 1, 0)", "a < x && x < b"),
    ("Equation/Diffusion=rock: 1", 'no region "rock"'),
    ("Equation/Velocity=1", "two components"),
    ("Equation/Velocity=u; 0", "The variables here are x, y, t"),
    ("Equation/Velocity=1/0*x; 0", "velocity is not finite at"),
    ("Equation/Incompressible=true", "which is not set"),
    ("Equation/Source=log(u)", "source is not finite at u = 0"),
    ("Boundary/Wall=default", "two defaults"),
    ("Boundary/Robin=top: 1", "kappa; g"),
    ("Boundary/Robin=top: -1; 0", "not negative"),
    ("Boundary/Neumann=top: 1/0", "Neumann value at"),
    ("Output/Probes=7, 0", "(7, 0) lies outside the mesh"),
])
def test_bad_input(solve, setting, message):
    run = solve("barenblatt.prm", setting).failed(2, message)
    assert not run.directory.exists()


@pytest.mark.parametrize("settings, entry, formula", [
    (["Robin=left: 2; 3", "Neumann=left: 0.1*(3^4 - u^4)"],
     "Neumann", "(0.1*(3^4 - u^4)) + 2*(3 - u)"),
    (["Robin=left: 2; 3; left, top: 1 + t; 0.5"],
     "Neumann", "2*(3 - u) + (1 + t)*(0.5 - u)"),
    (["Robin=left: 2; 3", "Total flux=left: -u"],
     "Total flux", "2*(3 - u) + (-u)")])
def test_two_fluxes_on_a_boundary_get_their_sum(square, settings, entry,
                                                formula):
    case = ["Mesh/Subdivisions=2, 2", "Equation/Diffusion=1",
            "Boundary/Wall=default", "Time/End time=0.01"]
    square(*case, *(f"Boundary/{own}" for own in settings)).failed(
        2, "left = 1 has two conditions", f"Boundary/{entry}: {formula}\n")
    square(*case, f"Boundary/{entry}=left: {formula}").succeeded()


@pytest.mark.parametrize("other", ["Dirichlet=left: 1", "Wall=left"])
def test_only_fluxes_can_be_added(square, other):
    run = square("Boundary/Robin=left: 2; 3", f"Boundary/{other}")
    assert "sum" not in run.failed(2, "two conditions").stderr


@pytest.mark.parametrize("setting, advice", [
    ("Equation/Difusion=1", 'The nearest is "Diffusion".'),
    ("Time/Final time=1", 'The nearest is "End time".'),
    ("Equation/End time=1", '"End time", in subsection Time.'),
    ("Mesh/Method=auto", '"Method", in subsection Bounds or Time.'),
    ("Equation/Conductivity=1", "The choices are Model, Constants, "),
    ("Solver/Step=1", "The choices are Adaptivity, Boundary, "),
    ("Boundary/Wall=inlet", "It has left = 1, "),
    ("Equation/Reactions=u -> salt: u", "There is only u."),
    ("Output/Quantities=a = mean(u, steel)", "Its regions are"),
    ("Output/Quantities=a = inflow(outlet)", "bottom, left, right, top."),
    ("Output/Quantities=a = at(u, well)", "The choices are front, rear."),
    ("Output/Quantities=a = at(u, rear_wall)", 'The nearest is "rear".'),
    ("Time/Stop at=frozen", "There is only warm.")])
def test_only_a_likely_name_is_suggested(square, setting, advice):
    run = square("Mesh/Subdivisions=2, 2", "Boundary/Wall=default",
                 "Output/Probes=front: 0, 0; rear: 1, 1",
                 "Output/Events=warm: mean(u) > 1", setting).failed(2, advice)
    assert ("nearest" in run.stderr) == ('"' in advice)


def test_an_unlikely_constant_gets_the_list(square):
    square("Equation/Constants=k = 1; c = 2",
           options=["--constant", "D=3"]).failed(2, "The choices are k, c.")


@pytest.mark.parametrize("settings, line", [
    (["Boundary/Dirichlet=default: 1"], "Upper bound: 1, the greatest"),
    (["Boundary/Dirichlet=default: 1 + t"],
     "Upper bound: 1 so far, the greatest"),
    (["Boundary/Robin=default: 2; -1 - t"],
     "Lower bound: -1 so far, the least"),
    (["Boundary/Wall=default", "Bounds/Upper=2 + t"],
     "Upper bound: 2 so far, as given")])
def test_a_bound_that_moves_says_so(square, settings, line):
    assert line in square("Mesh/Subdivisions=2, 2", "Equation/Diffusion=1",
                          "Time/End time=0.01", *settings).succeeded().stdout


def test_a_condition_on_a_periodic_boundary(solve):
    solve("heat.prm", "Boundary/Dirichlet=left: 0").failed(2, "periodic")


def test_a_missing_file_and_an_unknown_entry(solve, tmp_path):
    file = tmp_path / "case.prm"
    solve(file).failed(2, "case.prm", "No such file")
    file.write_text("subsection Time\n  set Finish = 1\nend\n")
    solve(file).failed(2, "line 2", "Finish")


@pytest.mark.parametrize("arguments, status, text", [
    (["--help"], 0, "Usage"),
    (["--version"], 0, "deal.II"),
    ([], 2, "Give a parameter file"),
    (["a.prm", "b.prm"], 2, "one parameter file"),
    (["a.prm", "--fast"], 2, '"--fast" is unknown'),
    (["a.prm", "--set"], 2, '"--set" needs a value'),
])
def test_command_line(arguments, status, text):
    result = execute(PROGRAM, *arguments)
    assert result.returncode == status
    assert text in (result.stderr if status else result.stdout)


@pytest.mark.parametrize("settings, message", [
    (["Bounds/Limiter=false", "Equation/Diffusion=1", "Time/Step=0.05",
      "Time/End time=100", "Output/Interval=0.1"], "not finite"),
    (["Equation/Diffusion=sqrt(1.07 - t)"], "not finite"),
    (["Equation/Diffusion=1.07 - t"], "negative at t = 1.07"),
    (["Boundary/Dirichlet=default: 0*sqrt(1.07 - t)"], "not finite"),
    (["Bounds/Upper=1 - 30*max(0, t - 1.06)"], "do not hold"),
])
def test_a_failed_run_keeps_what_it_wrote(solve, settings, message):
    run = solve("barenblatt.prm", "Output/Interval=0.025", *settings)
    run.failed(1, message)
    assert run.summary["status"] == "failed"
    assert message in run.summary["error"]
    assert len(run.outputs) >= 3
    assert np.isfinite(
        meshio.read(list(run.outputs.values())[1]).point_data["u"]).all()


def test_bad_input_leaves_an_earlier_run_alone(solve):
    earlier = solve("heat.prm").succeeded().summary
    assert solve("heat.prm", "Equation/Diffusion=-1").failed(
        2).summary == earlier


def test_a_small_beta0_draws_a_warning(solve):
    assert "unstable" in solve("heat.prm", "Scheme/Beta0=2").stderr
