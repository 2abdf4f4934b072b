"""Measure ddg-solve on several ranks, and on an adaptive mesh."""

from pathlib import Path

from runs import REPETITIONS, Summary, rate_of, rate_until, solve, verdict

BYTES_PER_GHOST = 48


def two_ranks(programs: Path) -> None:
    """The rates of the first steps."""
    print("\n62,464 cells: million unknowns/s on one rank and on two\n")
    one_disc = ["Equation/Initial value=(x + 5)^2 + (y + 5)^2 < 12"]
    rows: list[tuple[str, str, float, list[str]]] = [
        ("Heat", "heat", 1e-4, []),
        ("Porous medium", "porous-medium", 0.04, []),
        ("One disc, aside", "porous-medium", 0.04, one_disc)]
    for name, case, end, settings in rows:
        rounds = [[rate_until(programs, case, end, *settings, ranks=ranks)
                   for ranks in (1, 2)] for _ in range(REPETITIONS)]
        one, two = (max(rates[k] for rates in rounds) for k in (0, 1))
        print(f"{name:16}{one / 1e6:8.1f}{two / 1e6:8.1f}{two / one:8.2f}"
              + verdict(two >= 1.7 * one))


def memory(programs: Path) -> None:
    """What a rank holds, and what it exchanges."""
    print("\nHeat on 249,856 cells: the most that a rank has\n")
    print("ranks  peak MB  beyond an idle rank  ghosts  neighbours"
          "  kB a stage")
    for ranks in 1, 2, 4, 16:
        idle, full = (solve(programs, "heat.prm", f"Mesh/Refinements={level}",
                            "Time/End time=1e-7", ranks=ranks)
                      for level in (0, 5))
        peak, ghosts = full["rank_memory_bytes"], full["rank_ghost_cells"]
        print(f"{ranks:5}{peak / 1e6:9.0f}"
              f"{(peak - idle['rank_memory_bytes']) / 1e6:21.0f}{ghosts:8}"
              f"{full['rank_neighbors']:12}"
              f"{ghosts * BYTES_PER_GHOST / 1e3:12.1f}")


def adaptivity(programs: Path) -> None:
    """Against the coarsest triangles that are as accurate."""
    def show(name: str, summary: Summary) -> Summary:
        print(f"{name:24}{summary['cells']:7}{summary['l2_error']:11.3e}"
              f"{summary['stepping_seconds']:9.2f}")
        return summary

    print(f"\n{'adaptive-front.prm':24}  cells   L2 error  seconds")
    case, uniform = "adaptive-front.prm", "Adaptivity/Levels=0"
    error = show("Adaptive squares", solve(programs, case))["l2_error"]
    show("Uniform squares", solve(programs, case, uniform,
                                  "Mesh/Cells=quadrilaterals",
                                  "Mesh/Refinements=3"))
    candidates = (solve(programs, case, uniform, f"Mesh/Subdivisions={n}, {n}")
                  for n in range(32, 200, 2))
    show("Uniform triangles, fused",
         next(run for run in candidates if run["l2_error"] <= error))


def largest_run(programs: Path) -> None:
    """The paper's, on two ranks."""
    run = solve(programs, "porous-medium.prm", "Mesh/Refinements=4",
                "Output/Budget rows=100", ranks=2)
    print(f"\nPorous medium on {run['cells']:,} cells to t = 2, two ranks: "
          f"{run['wall_seconds']:.0f} s, of which "
          f"{run['stepping_seconds']:.0f} s for {run['steps']:,} steps\n"
          f"at {rate_of(run) / 1e6:.0f} million unknowns/s. Mass "
          f"{run['mass_final']:.4f}, L2 norm {run['l2_norm']:.4f}, bounds "
          f"passed by {run['worst_bound_violation']:.1g}.")
