"""Whole runs of the shipped cases, with their default settings."""

from pathlib import Path

from runs import solve

MATERIALS = ["layered-wall", "fire", "two-blocks", "ponded-loam", "reactor",
             "pumping-test", "cylinder"]


def materials(programs: Path) -> None:
    """From the program's start to its last step."""
    print(f"\n{'':14}{'cells':>7}{'method':>11}{'steps':>7}{'seconds':>9}")
    for case in MATERIALS:
        run = solve(programs, f"{case}.prm")
        print(f"{case:14}{run['cells']:7}{run['method']:>11}{run['steps']:7}"
              f"{run['setup_seconds'] + run['stepping_seconds']:9.2f}")
