"""How near each kernel comes to the machine's limits."""

from pathlib import Path

from runs import REFINEMENTS, measure

UNKNOWNS_PER_CELL = 6


def roofline(programs: Path, baseline: float) -> None:
    """A kernel's bandwidth is that of a triad over as many bytes."""
    figures = measure(programs, "kernels", REFINEMENTS)

    peaks = {name.removeprefix("peak/"): value
             for name, value in figures.items() if name.startswith("peak/")}
    print(f"\nMemory: {figures['memory bandwidth'] / 1e9:.1f} GB/s. Peak: "
          + ", ".join(f"{peak / 1e9:.1f} Gflop/s with {name}"
                      for name, peak in peaks.items())
          + ".\nThe best stage on a wave, where no cell is skipped or limited."
          " Rates and\nlimits are in million unknowns/s.\n")
    print(f"{'':29}{'a cell':^12}{'':20}{'limit by':^15}\n"
          f"{'':29} flop  bytes  GB/s   rate  ratio   flop  bytes  share")

    for key in filter(lambda name: name.endswith("/rate"), figures):
        kernel, instructions, _ = key.split("/")
        operations = figures[f"{kernel}/operations"]
        rate, size, bandwidth = (figures[f"{kernel}/{instructions}/{name}"]
                                 for name in ("rate", "bytes", "bandwidth"))
        if not operations or not size:
            print(f"{kernel:21}{instructions:8}{rate / 1e6:25.0f}"
                  "  (counting needs Linux on x86-64)")
            continue
        limits = [UNKNOWNS_PER_CELL * peaks[instructions] / operations,
                  UNKNOWNS_PER_CELL * bandwidth / size]
        print(f"{kernel:21}{instructions:8}{operations:5.0f}{size:7.0f}"
              f"{bandwidth / 1e9:6.0f}{rate / 1e6:7.0f}{rate / baseline:7.1f}"
              f"{limits[0] / 1e6:7.0f}{limits[1] / 1e6:7.0f}"
              f"{rate / min(limits):7.0%}")
