"""What several unknowns cost beside one, and what a field's updates cost."""

import tempfile
from pathlib import Path

from runs import Summary, measure, one_core, solve, verdict


def run_ring(programs: Path, n: int, *settings: str) -> Summary:
    """Each of n species turns slowly into the next. A lone one decays."""
    text = ("subsection Mesh\n set Rectangle = 0, 0, 1, 1\n"
            " set Subdivisions = 64, 64\nend\n"
            "subsection Equation\n set Reactions = " + ";".join(
                f"c{i} -> {f'c{(i + 1) % n}' * (n > 1)}: 0.5*c{i}^2"
                for i in range(n)) + "\nend\n")
    for i in range(n):
        text += (f"subsection Unknown c{i}\n set Diffusion = {1 + i / 100}\n"
                 " set Initial value = 1.1 + cos(pi*x)*cos(2*pi*y)\n"
                 " set Wall = default\nend\n")
    with tempfile.TemporaryDirectory() as directory:
        case = Path(directory, "ring.prm")
        case.write_text(text)
        return min((solve(programs, str(case), *settings) for _ in range(2)),
                   key=lambda run: float(run["stepping_seconds"]))


def run_tracer(programs: Path, velocity: str) -> Summary:
    """A puff in a flow that bends. It is the flux of a head, if named so."""
    head = ("subsection Unknown head\n set Capacity = 0\n set Diffusion = 1\n"
            " set Dirichlet = default: -x - x*y\nend\n")
    text = ("subsection Mesh\n set Rectangle = 0, 0, 1, 1\n"
            " set Subdivisions = 96, 96\nend\n"
            f"subsection Unknown c\n set Velocity = {velocity}\n"
            " set Initial value = exp(-100*((x - 0.2)^2 + (y - 0.3)^2))\n"
            " set Inflow = default: 0\nend\n" + head * ("head" in velocity))
    with tempfile.TemporaryDirectory() as directory:
        case = Path(directory, "tracer.prm")
        case.write_text(text)
        return min((solve(programs, str(case), "Time/End time=0.4")
                    for _ in range(3)),
                   key=lambda run: float(run["stepping_seconds"]))


def several_unknowns(programs: Path) -> None:
    """Each figure is a ratio to the same run with one unknown."""
    def stage(n: int) -> float:
        run = run_ring(programs, n, "Time/Method=ssp-rk43",
                       "Time/End time=3e-3")
        return float(run["stepping_seconds"] / run["stages"])

    def implicit_step(n: int) -> float:
        run = run_ring(programs, n, "Time/Method=implicit",
                       "Time/End time=0.02")
        return float(run["stepping_seconds"] / run["steps"])

    print("\n| Unknowns | Cost over that of one |")
    with one_core():
        lone = stage(1)
        for n in 3, 10:
            ratio = stage(n) / lone
            print(f"| {n}, an explicit stage | {ratio:.1f} |"
                  + verdict(ratio <= 1.3 * n))
        ratio = implicit_step(10) / implicit_step(1)
        print(f"| 10, an implicit step | {ratio:.1f} |" + verdict(ratio <= 20))

        carried, given = (run_tracer(programs, velocity)["stepping_seconds"]
                          for velocity in ("flux(head)", "1 + y; x"))
        print("| Steps in a head's flux, over those in a formula's velocity | "
              f"{carried / given:.2f} |" + verdict(carried <= 1.1 * given))

        print("\n| The updated field is in | Cost over that of no updates |")
        for name, ratio in measure(programs, "field-updates", 3).items():
            print(f"| {name} | {ratio:.2f} |" + verdict(ratio <= 1.2))
