"""A whole stage where nothing can be skipped, for each kind of datum."""

from pathlib import Path

from runs import REFINEMENTS, measure, rate_until, verdict

COMMON = ["Equation/Initial value=0.5 + 0.4*sin(2*pi*(x + y))",
          "Time/Method=ssp-rk43", "Bounds/Lower=auto", "Bounds/Upper=auto"]
SLOW = "Equation/Diffusion=1e-3"


def swirl(factor: str = "1", phase: str = "0") -> list[str]:
    """A velocity without divergence that varies in space."""
    return [SLOW, f"Equation/Velocity=sin(2*pi*y + {phase})*{factor}; "
                  f"cos(2*pi*x + {phase})*{factor}"]


def dirichlet(value: str) -> list[str]:
    """In place of the periodic sides."""
    return ["Mesh/Periodic=", f"Boundary/Dirichlet=default: {value}"]


# The target, an end time that takes about 500 steps, and the settings that
# differ from those of heat.prm.
ROWS: dict[str, tuple[int, float, list[str]]] = {
    "Heat": (35, 4e-4, []),
    "2*u on a positive wave": (18, 2e-4, ["Equation/Diffusion=2*u"]),
    "Heat and u*(1 - u)": (24, 4e-4, ["Equation/Source=u*(1 - u)"]),
    "Velocity in x": (28, 0.12, swirl()),
    "The same times cos(t)": (14, 0.12, swirl("cos(t)")),
    "Velocity in x and t": (2, 0.12, swirl(phase="t")),
    "Velocity in t": (0, 0.12, [SLOW, "Equation/Velocity=cos(t); sin(t)"]),
    "Source in x": (0, 4e-4, ["Equation/Source=x^2"]),
    "Source in t": (0, 4e-4, ["Equation/Source=t^2"]),
    "Source in x and t": (0, 4e-4, ["Equation/Source=sin(x + t)^2"]),
    "Diffusion in x": (0, 3e-4, ["Equation/Diffusion=1 + x*(1 - x)"]),
    "Diffusion in t": (0, 4e-4, ["Equation/Diffusion=1 + t"]),
    "Diffusion in x and t": (0, 3e-4, ["Equation/Diffusion=1 + t*x*(1 - x)"]),
    "Boundary value in x": (0, 2e-4, dirichlet("x")),
    "Boundary value in t": (0, 2e-4, dirichlet("t")),
    "Boundary value in x and t": (0, 2e-4, dirichlet("sin(x + t)"))}


def data_rates(programs: Path) -> None:
    """Explicit steps with all their planning, beside the baseline."""
    baseline = max(measure(programs, "baseline", REFINEMENTS)["rate"]
                   for _ in range(3))
    print(f"\n{'':26}{'million unknowns/s':>20}{'ratio':>8}{'target':>8}")
    for name, (target, end, settings) in ROWS.items():
        rate = max(rate_until(programs, "heat", end, *COMMON, *settings)
                   for _ in range(2 if target > 2 else 1))
        print(f"{name:26}{rate / 1e6:20.1f}{rate / baseline:8.1f}"
              f"{target or '':8}{verdict(rate >= target * baseline)}")
