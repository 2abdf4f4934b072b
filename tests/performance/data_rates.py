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


def boundary(kind: str, value: str) -> list[str]:
    """In place of the periodic sides."""
    return ["Mesh/Periodic=", f"Boundary/{kind}=default: {value}"]


# The target, an end time that takes about 500 steps, and the settings that
# differ from those of heat.prm.
ROWS: dict[str, tuple[int, float, list[str]]] = {
    "Heat": (35, 2e-4, []),
    "2*u on a positive wave": (18, 1e-4, ["Equation/Diffusion=2*u"]),
    "Heat and u*(1 - u)": (24, 2e-4, ["Equation/Source=u*(1 - u)"]),
    "A steady swirl": (28, 0.12, swirl()),
    "The same times cos(t)": (14, 0.12, swirl("cos(t)")),
    "The same with t in its phase": (2, 0.12, swirl(phase="t")),
    "Velocity in t": (0, 0.12, [SLOW, "Equation/Velocity=cos(t); sin(t)"])}

# Each other kind of datum has a factor that depends on x, on t or on both.
FACTORS = {"x": "(1 + y*(1 - y))", "t": "(1 + t)",
           "x and t": "(1 + t*y*(1 - y))"}
for variables, g in FACTORS.items():
    kinds = [
        ("Diffusion", 2e-4, [f"Equation/Diffusion={g}"]),
        ("Source", 2e-4, [f"Equation/Source={g}"]),
        ("Reaction", 2e-4, [f"Equation/Source={g}*u*(1 - u)"]),
        ("Flux", 0.06, [SLOW, f"Equation/Flux={g}*u^2/2; 0"]),
        ("Dirichlet value", 2e-4, boundary("Dirichlet", f"{g}/2")),
        ("Robin kappa", 2e-4, boundary("Robin", f"{g}; 0.5"))]
    ROWS.update({f"{kind} in {variables}": (0, end, settings)
                 for kind, end, settings in kinds})


def data_rates(programs: Path) -> None:
    """Explicit steps with all their planning, beside the baseline."""
    # In turns, so that a busy spell of the machine hits all alike.
    baseline, rates = 0., dict.fromkeys(ROWS, 0.)
    for repetition in range(3):
        baseline = max(baseline,
                       measure(programs, "baseline", REFINEMENTS)["rate"])
        for name, (target, end, settings) in ROWS.items():
            if repetition == 0 or target > 2:
                rates[name] = max(rates[name], rate_until(
                    programs, "heat", end, *COMMON, *settings))

    print(f"\n{'':30}{'million unknowns/s':>20}{'ratio':>8}{'target':>8}")
    for name, (target, _, _) in ROWS.items():
        ratio = rates[name] / baseline
        print(f"{name:30}{rates[name] / 1e6:20.1f}{ratio:8.1f}"
              f"{target or '':8}{verdict(ratio >= target)}")
