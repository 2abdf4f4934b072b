"""Adaptivity/Accuracy, beside the best uniform mesh."""

from pathlib import Path

from runs import Summary, solve

CASE = str(Path(__file__).with_name("sines.prm"))
EXACT = ["Equation/Exact solution=W", "Boundary/Dirichlet="]

# The dimension, the accuracy, the first mesh, and the other entries.
ROWS = {
    "Corner of a cube": (3, 1e-5, 2, [
        "Mesh/Box=0, 0, 0, 1, 1, 1", "Time/End time=steady",
        "Equation/Definitions=W = (x^2 + y^2 + z^2)^0.25",
        "Equation/Source=-0.75/W^3", "Boundary/Dirichlet=default: W"]),
    "Moving front": (2, 1e-4, 8, [
        "Mesh/Rectangle=0, 0, 1, 1", "Time/End time=0.1",
        "Equation/Definitions=W = 1/(1 + exp((x - 0.3 - t)/0.003))",
        "Equation/Diffusion=0.003", "Equation/Source=2/0.003*u^2*(1 - u)",
        "Equation/Initial value=W", "Boundary/Wall=default"])}


def accuracy(programs: Path) -> None:
    """All passes count, and only the first uniform mesh that is as good."""
    print(f"\n{'To an accuracy':18}{'error':>9}{'cells':>8}{'s':>7}"
          f"{'uniform':>9}{'s':>7}{'gain':>7}")
    for name, (dim, wanted, divisions, entries) in ROWS.items():
        def run(n: int, *more: str) -> Summary:
            return solve(programs, CASE, *EXACT, *entries, *more,
                         "Mesh/Subdivisions=" + ", ".join([str(n)] * dim))

        adapted = run(divisions, f"Adaptivity/Accuracy={wanted}")
        error, seconds = adapted["l2_error"], adapted["wall_seconds"]

        # A uniform mesh that is far behind need not be run to the end.
        uniform = run(divisions := 4 * divisions)
        while (uniform["l2_error"] > error
               and uniform["wall_seconds"] < 4 * seconds):
            uniform = run(divisions := round(1.25 * divisions))
        mark = ">" if uniform["l2_error"] > error else " "
        print(f"{name:18}{error:9.1e}{adapted['cells']:8}{seconds:7.1f}"
              f"{uniform['cells']:9}{uniform['wall_seconds']:7.1f}"
              f"{mark:>3}{uniform['wall_seconds'] / seconds:4.1f}")
