"""A whole stage where nothing can be skipped, for each kind of datum."""

from pathlib import Path

from runs import REFINEMENTS, measure, rate_until

WAVE = "Equation/Initial value=0.5 + 0.4*sin(2*pi*(x + y))"
SLOW = "Equation/Diffusion=1e-3"


def swirl(factor: str = "1", phase: str = "0") -> str:
    """A velocity without divergence that varies in space."""
    return (f"Equation/Velocity=sin(2*pi*y + {phase})*{factor}; "
            f"cos(2*pi*x + {phase})*{factor}")


# The end time, and the settings that differ from those of heat.prm.
ROWS: dict[str, tuple[float, list[str]]] = {
    "Heat": (1e-4, []),
    "2*u on a positive wave": (5e-5, ["Equation/Diffusion=2*u"]),
    "Heat and u*(1 - u)": (1e-4, ["Equation/Source=u*(1 - u)"]),
    "Velocity in x": (3e-2, [SLOW, swirl()]),
    "The same times cos(t)": (3e-2, [SLOW, swirl("cos(t)")]),
    "Velocity in x and t": (1e-3, [SLOW, swirl(phase="t")]),
    "Source in x and t": (1e-5, ["Equation/Source=(x + t)^2"]),
    "Diffusion in t": (1e-4, ["Equation/Diffusion=1 + t"]),
    "Diffusion in x": (5e-5, ["Equation/Diffusion=1 + x*(1 - x)"]),
    "Diffusion in x and t": (1e-5, ["Equation/Diffusion=1 + t*x*(1 - x)"])}


def data_rates(programs: Path) -> None:
    """Explicit steps on the periodic square, beside the baseline."""
    baseline = max(measure(programs, "baseline", REFINEMENTS)["rate"]
                   for _ in range(3))
    print(f"\n{'':24}{'million unknowns/s':>20}{'ratio':>8}")
    for name, (end, settings) in ROWS.items():
        rate = rate_until(programs, "heat", end, WAVE, "Time/Method=ssp-rk43",
                          "Bounds/Lower=auto", "Bounds/Upper=auto", *settings)
        print(f"{name:24}{rate / 1e6:20.1f}{rate / baseline:8.1f}")
