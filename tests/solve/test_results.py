"""What a run computes and writes."""

import math
import subprocess

import meshio
import numpy as np
import pytest
from conftest import CASES, PAPER, PROGRAM, ROOT, command_for, execute


@pytest.mark.parametrize("operator", ["fused", "mesh-worker"])
def test_heat_case_meets_its_reference(solve, operator):
    run = solve("heat.prm", f"Scheme/Operator={operator}",
                "Time/Method=ssp-rk3", *PAPER).succeeded()
    summary = run.summary
    assert summary["l2_error"] == pytest.approx(1.101e-3, rel=0.01)
    assert summary["l2_error"] < summary["linf_error"] < 0.02
    assert summary["first_time_step"] == pytest.approx(5.5e-5, rel=0.05)
    assert [summary[key] for key in ("cells", "dofs", "ranks", "steps",
                                     "stages", "rejected_steps")
            ] == [244, 1464, 1, 2, 6, 0]
    assert summary["maximum"] == pytest.approx(
        math.exp(-8e-4 * math.pi**2), rel=1e-13)
    assert summary["stepping_seconds"] > 0
    assert operator in run.stdout and "remaining" in run.stdout


def test_porous_medium_reaches_the_converged_values(solve):
    run = solve("porous-medium.prm", "Mesh/Refinements=2").succeeded()
    summary = run.summary
    assert summary["mass_final"] == pytest.approx(37.70, rel=0.03)
    assert summary["l2_norm"] == pytest.approx(3.956, rel=0.03)
    assert summary["maximum"] == pytest.approx(0.5785, rel=0.03)
    assert summary["mass_final"] == pytest.approx(summary["mass_initial"],
                                                  rel=1e-12)
    assert summary["minimum"] >= 0
    assert summary["worst_bound_violation"] <= 1e-14
    assert summary["rejected_steps"] < 0.01 * summary["steps"]
    assert summary["last_time_step"] > 1.5 * summary["first_time_step"]

    assert list(run.outputs) == [0, 0.5, 1, 1.5, 2]
    for file in run.outputs.values():
        assert meshio.read(file).point_data["u"].min() >= 0


def test_porous_medium_goes_negative_without_the_limiter(solve):
    run = solve("porous-medium.prm", "Mesh/Refinements=1",
                "Bounds/Limiter=false", "Time/End time=0.005").succeeded()
    assert run.summary["minimum"] < -0.05
    assert run.summary["worst_bound_violation"] >= -run.summary["minimum"]
    assert "warning: The diffusion is negative" in run.stderr


def test_named_boundaries_hold_a_steady_state_in_the_vtu_file(solve):
    steady = "x^2 - y^2 + 3"
    run = solve("barenblatt.prm", "Mesh/Scale=2", "Mesh/Shift=0, -1",
                "Equation/Diffusion=1", f"Equation/Initial value={steady}",
                "Boundary/Dirichlet=left: 3 - y^2; 2: 7 - y^2; "
                "default: t > 0 ? x^2 + 2 : 0",
                "Time/End time=1.01").succeeded()
    mesh = meshio.read(run.outputs[1.01])
    assert len(mesh.cells_dict["triangle6"]) == 244
    x, y, _ = mesh.points.T
    assert np.ravel(mesh.point_data["u"]) == pytest.approx(x**2 - y**2 + 3,
                                                           abs=2e-6)


SQUARE = ["Mesh/Scale=1", "Mesh/Shift=0, 0", "Time/Start time=0",
          "Equation/Initial value=0", "Equation/Exact solution="]


@pytest.mark.parametrize("cap, tolerance", [(2, 0.1), (0, 0.05)])
def test_a_front_moves_though_the_diffusion_vanishes_mid_jump(solve, cap,
                                                              tolerance):
    run = solve("barenblatt.prm", *SQUARE, "Equation/Diffusion=u > 0.6",
                "Mesh/Periodic=y", "Boundary/Dirichlet=left: 1; right: 0",
                "Time/End time=0.05", f"Scheme/Contrast cap={cap}")

    # Neumann's solution of the Stefan problem, whose front is at 2 k sqrt(t).
    k = np.linspace(0.1, 1, 10001)
    erf = np.vectorize(math.erf)
    k = k[np.abs(k * np.exp(k**2) * erf(k) * math.sqrt(math.pi)
                 - 0.4 / 0.6).argmin()]
    mass = 0.8 * math.sqrt(0.05 / math.pi) / math.erf(k)
    assert run.succeeded().summary["mass_final"] == pytest.approx(
        mass, rel=tolerance)


@pytest.mark.parametrize("settings", [
    ["Equation/Diffusion=1e-4", "Boundary/Dirichlet=default: sin(64*pi*t)^2"],
    ["Equation/Diffusion=1e-3*sin(64*pi*t)^2", "Equation/Initial value=1"],
    ["Equation/Diffusion=", "Equation/Flux=sin(64*pi*t)^2*u/10; 0",
     "Equation/Initial value=1"]])
def test_the_step_resolves_a_fast_forcing(solve, settings):
    settings = [*SQUARE, "Time/End time=1", *settings]
    fine = solve("barenblatt.prm", *settings, "Time/Step=1e-3").succeeded()
    mass = fine.summary["mass_final"]
    assert abs(mass - fine.summary["mass_initial"]) > 0.01
    summary = solve("barenblatt.prm", *settings).succeeded().summary
    assert summary["mass_final"] == pytest.approx(mass, rel=1e-3)


def test_outputs_land_on_their_times(solve):
    run = solve("barenblatt.prm", "Time/End time=1.3", "Output/Interval=0.1")
    assert list(run.succeeded().outputs) == [1, 1.1, 1.2, 1.3]
    run = solve("barenblatt.prm", "Output/Interval=0.04", "Time/Step=0.001")
    assert list(run.succeeded().outputs) == [1, 1.04, 1.08, 1.1]
    assert run.summary["steps"] == 100


def test_the_parameters_as_used_repeat_the_run(solve):
    run = solve("heat.prm", "Mesh/File=square-obtuse.msh").succeeded()
    first = run.summary
    (run.directory / "summary.json").unlink()
    assert execute(PROGRAM,
                   run.directory / "parameters-used.prm").returncode == 0
    assert run.summary["l2_error"] == first["l2_error"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_files_saved_on_windows(solve, tmp_path, encoding):
    for name, extra in ("heat.prm", "# Caf\u00e9\n"), ("square.msh", ""):
        text = (extra + (CASES / name).read_text()).replace("\n", "\r\n")
        (tmp_path / name).write_bytes(text.encode(encoding))
    summary = solve(tmp_path / "heat.prm", *PAPER).succeeded().summary
    assert summary["l2_error"] == pytest.approx(1.101e-3, rel=0.01)


def test_every_entry_is_described_and_in_the_manual():
    lines = execute(PROGRAM, "--print-parameters").stdout.splitlines()
    manual = (ROOT / "docs" / "parameters.md").read_text()
    entries = [(above, line.split("=")[0].replace("set ", "").strip())
               for above, line in zip(lines, lines[1:])
               if line.strip().startswith("set ")]
    assert len(entries) > 20
    for above, name in entries:
        assert above.strip().startswith("#")
        assert f"| `{name}` |" in manual


@pytest.mark.parametrize("exact, settings", [
    ("x^2 + 3*x*y", ["Mesh/Subdivisions=100, 100"]),
    ("x^2 + 3*x*y", ["Mesh/Cells=quadrilaterals"]),
    ("x^2 + 3*y*z", ["Mesh/Rectangle=", "Mesh/Box=0, 0, 0, 1, 2, 3",
                     "Mesh/Subdivisions=2, 2, 2"])])
def test_vtu_nodes_are_in_vtks_order(square, exact, settings):
    # The first mesh is large enough for several compressed blocks.
    run = square(*settings, f"Equation/Initial value={exact}",
                 "Equation/Diffusion=1", "Boundary/Wall=default",
                 "Bounds/Lower=none", "Bounds/Upper=none", "Time/End time=0")
    mesh = meshio.read(run.succeeded().outputs[0])
    x, y, z = mesh.points.T
    assert mesh.point_data["u"] == pytest.approx(
        x**2 + 3 * y * (z if "z" in exact else x), abs=1e-5)

    nodes = mesh.points[mesh.cells[0].data]
    assert len(nodes) == run.summary["cells"]
    edges = {6: ["01", "12", "20"], 9: ["01", "12", "23", "30", "02"],
             10: ["01", "12", "20", "03", "13", "23"]}[nodes.shape[1]]
    for k, (a, b) in enumerate(edges, nodes.shape[1] - len(edges)):
        assert nodes[:, k] == pytest.approx(
            (nodes[:, int(a)] + nodes[:, int(b)]) / 2, abs=1e-6)


@pytest.mark.parametrize("value", [1e60, 1e-60])
def test_any_finite_value_is_written_as_it_is(square, value):
    run = square(f"Equation/Initial value={value}", "Boundary/Wall=default",
                 "Time/End time=0.1").succeeded()
    file = run.outputs[0.1]
    assert meshio.read(file).point_data["u"] == pytest.approx(value, abs=0)
    assert meshio.read(file).field_data["TimeValue"] == [0.1]


def test_two_probes_with_one_name(square):
    run = square("Equation/Initial value=x", "Boundary/Wall=default",
                 "Output/Probes=a: 0.2, 0.5; a: 0.7, 0.5").succeeded()
    assert run.summary["probes"] == pytest.approx({"a": 0.2, "a (2)": 0.7})
    assert "two probes" in run.stderr


def test_a_closed_pipe_does_not_end_the_run(tmp_path):
    with subprocess.Popen(command_for(tmp_path, "heat.prm", []),
                          stdout=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.wait(timeout=300) == 0
    assert '"done"' in (tmp_path / "summary.json").read_text()


def test_the_memory_check_counts_the_solver(tmp_path):
    """A million cells need 1.5 GB for explicit steps."""
    result = execute("prlimit", "--as=4000000000", *command_for(
        tmp_path, "heat.prm", ["Mesh/Refinements=6", "Time/Method=implicit"]))
    assert result.returncode == 2
    assert "GB with the linear solver" in result.stderr
