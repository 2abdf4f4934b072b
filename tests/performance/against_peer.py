"""The time to a given error, beside that of continuous elements."""

import subprocess
from pathlib import Path
from typing import NamedTuple

from runs import verdict

# In the order of race.cc, with the most that our time may be over the peer's.
TARGETS = {"heat": 1., "hot-wire": 5., "barenblatt": 0.2, "slotted-disc": 0.5}


class Run(NamedTuple):
    """One side's result on one mesh."""

    given_error: float
    side: str
    cells: int
    steps: int
    error: float
    seconds: float


def race(programs: Path, number: int) -> list[Run]:
    """Both sides, on ever finer meshes."""
    lines = subprocess.check_output(
        [programs / "measure", "against-peer", str(number)], text=True)
    return [Run(float(given), side, int(cells), int(steps), float(error),
                float(seconds))
            for _, given, side, cells, steps, error, seconds
            in (line.split("\t") for line in lines.splitlines())]


def against_peer(programs: Path) -> dict[str, list[Run]]:
    """Prints each side's fastest run that is accurate enough."""
    races = {name: race(programs, k) for k, name in enumerate(TARGETS)}
    print(f"\n{'Time to an error':28}{'cells':>7}{'steps':>7}{'error':>10}"
          f"{'ms':>8}{'ratio':>8}{'target':>8}")
    for name, runs in races.items():
        for given in sorted({run.given_error for run in runs}, reverse=True):
            peer, ours = (
                min((run for run in runs
                     if run.side == side and run.error <= given),
                    key=lambda run: run.seconds)
                for side in ("peer", "ours"))
            ratio = ours.seconds / peer.seconds
            for run, end in [(peer, ""),
                             (ours, f"{ratio:8.2f}{TARGETS[name]:8g}"
                              + verdict(ratio <= TARGETS[name]))]:
                print(f"{f'{name}, {given:g}, {run.side}':28}{run.cells:7}"
                      f"{run.steps:7}{run.error:10.1e}"
                      f"{run.seconds * 1e3:8.1f}{end}")
    return races
