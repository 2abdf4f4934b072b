"""Print the tables of docs/performance.md, and draw its plot."""

import argparse
import platform
import re
import time
from pathlib import Path

import accuracy
import cases
import cubes
import curved
import data_rates
import driven
import field_loading
import scaling
import solids
import systems
import targets
from against_peer import against_peer
from figure import draw
from roofline import roofline
from runs import one_core
from time_to_error import time_to_error


def processor() -> str:
    """Its name, and on Linux its family and model too."""
    info = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"^(.+?)\s*: (.*)$", info.read_text(), re.M)
                  if info.exists() else [])
    if not {"model name", "cpu family", "model"} <= fields.keys():
        return platform.machine()
    return (f"{fields['model name']}, family {fields['cpu family']}, "
            f"model {fields['model']}")


def main() -> None:
    """A missed target is marked, and is no failure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path,
                        help="the directory of ddg-solve and measure")
    parser.add_argument("plot", type=Path, help="the image to write")
    arguments = parser.parse_args()
    programs = arguments.programs

    start = time.perf_counter()
    print(processor())
    with one_core():
        races = against_peer(programs)
        driven.driven(programs)
        rows = targets.rates(programs)
        data_rates.data_rates(programs)
        targets.navier_stokes(programs)
        targets.sizes(programs)
        targets.start(programs)
        solids.tetrahedra(programs)
        cubes.cubes(programs)
        curved.curved_cells(programs)
        field_loading.loading_fields(programs)
        systems.several_unknowns(programs)
        roofline(programs, baseline=rows[0].rate)
        draw(races, rows, time_to_error(programs), arguments.plot)
        accuracy.accuracy(programs)
        cases.materials(programs)
    driven.growth(programs)
    scaling.largest_run(programs)
    scaling.two_ranks(programs)
    scaling.memory(programs)
    scaling.adaptivity(programs)
    print(f"\nAll this took {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    main()
