"""Run the cases of docs/gallery.md, and draw their pictures and the README's.

The gallery's pictures are those of ddg-plot, with the options listed here.
"""

import argparse
import json
import runpy
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

import matplotlib.colors
import matplotlib.figure
import numpy as np
import PIL.Image

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "examples" / "cases"


@dataclass
class Picture:
    """A case, with the options of ddg-solve and of ddg-plot."""

    case: str
    solve: str
    plot: str


PICTURES = {
    "layered-wall": Picture("layered-wall", "--set Output/Interval=900", ""),
    "melting": Picture("melting", "--set Output/Interval=1", "--time 1 2 4"),
    "plume": Picture("plume", "", "--time 6"),
    "plume-budget": Picture("plume", "", "--budget"),
    "pumping-test": Picture("pumping-test", "--set Output/Interval=43200",
                            "--time 43200 86400 172800 --cut 23 7 203 7"),
    "ponded-loam": Picture("ponded-loam", "--set Output/Interval=7200",
                           "--time 7200 14400 21600"),
    "battery-particle": Picture("battery-particle", "", "--probes"),
    "reactor": Picture("reactor", "--set 'Time/End time=3' "
                       "--set Output/Interval=0.25",
                       "--time 0.25 0.5 1 3"),
    "decay-chain": Picture("decay-chain", "", "--probes"),
    "aquifer": Picture("aquifer", "--set Output/Interval=50",
                       "--time 50 100 150"),
    "aquifer-well": Picture("aquifer", "", "--quantities"),
    "double-layer": Picture("double-layer", "", ""),
    "porous-box": Picture("porous-box", "", ""),
    "gray-scott": Picture("gray-scott", "", "--time 0 500 2000"),
    "field-lines": Picture("field-lines", "--set Output/Interval=0.02",
                           "--time 0.02 0.1 0.3"),
    "heat-sink": Picture("heat-sink", "", "--time 600 --slice y=0.016"),
    "pipe-bend": Picture("pipe-bend", "", "--slice z=0"),
    "cavity": Picture("cavity", "", ""),
    "sheet-pile": Picture("sheet-pile", "", "--mesh"),
    "heat": Picture("heat", "--convergence 4", "--convergence"),
    "porous-medium": Picture("porous-medium", "", "--time 0 0.5 2"),
    "degenerate": Picture("degenerate", "", ""),
    "vortex-patch": Picture("vortex-patch", "", "--time 0 2.5 5")}


def solve(programs: Path, case: str, directory: Path,
          options: Sequence[str]) -> None:
    """Runs a case of examples/cases into a directory."""
    subprocess.run([programs / "ddg-solve", CASES / f"{case}.prm", "--set",
                    f"Output/Directory={directory}", *options],
                   capture_output=True, text=True, check=True)


def draw_case(picture: Picture, programs: Path, directory: Path) -> Path:
    """Returns the file that ddg-plot has drawn."""
    solve(programs, picture.case, directory, shlex.split(picture.solve))
    file = directory / "picture.png"
    subprocess.run([programs / "ddg-plot", directory, "-o", file,
                    *shlex.split(picture.plot)],
                   capture_output=True, text=True, check=True)
    return file


def draw_bounds(programs: Path, directory: Path) -> Path:
    """The slotted disc after one turn, without the limiter and with it."""
    plot = runpy.run_path(str(programs / "ddg-plot"))
    titles = {"false": "Ordinary third-order DG elements\n"
                       "(deal.DDG with Bounds/Limiter = false)",
              "true": "deal.DDG\n(the default, Bounds/Limiter = true)"}
    blue, red, height = "#0050ff", "#e00000", 0.75

    # Grey within the bounds. The colours outside are full at 0.05 from them.
    scale = matplotlib.colors.Normalize(-0.25, 1.25)
    colours = matplotlib.colors.LinearSegmentedColormap.from_list("bounds", [
        (float(scale(u)), colour) for u, colour in [
            (-0.25, "navy"), (-0.05, blue), (0, "white"), (1, "0.3"),
            (1.05, red), (1.25, "darkred")]], N=1501)

    figure = matplotlib.figure.Figure(figsize=(8.4, 5.2),
                                      constrained_layout=True)
    panels = figure.subplots(2, 2, sharex=True, sharey="row",
                             gridspec_kw={"height_ratios": [3, 2]})
    for (above, below), (limiter, title) in zip(panels.T, titles.items()):
        run = directory / limiter
        solve(programs, "slotted-disc", run,
              ["--set", f"Bounds/Limiter={limiter}"])
        summary = json.loads((run / "summary.json").read_text())
        state = plot["read_state"]("", 1, plot["list_outputs"](run)[1], "u")

        triangles, values = state.subdivided()
        field = above.tricontourf(triangles, values, cmap=colours, norm=scale,
                                  levels=np.linspace(-0.255, 1.255, 152))
        above.axhline(height, color="black", linewidth=0.6, linestyle=":")
        above.set(xlim=(0.18, 0.82), ylim=(0.54, 0.96), ylabel="y")
        above.set_title(title, fontsize=11)

        x, u = state.along(np.array([0, height + 1e-3]),
                           np.array([1, height + 1e-3]))
        order = x[:, 0].argsort()
        x, u = x[order].ravel(), u[order].ravel()
        below.axhspan(0, 1, color="0.92")
        below.fill_between(x, u.clip(max=0), 0, color=blue, linewidth=0)
        below.fill_between(x, u.clip(min=1), 1, color=red, linewidth=0)
        below.plot(x, u, color="black", linewidth=0.8)
        below.set(ylim=(-0.25, 1.25), xlabel="x",
                  ylabel="u on the dotted line")
        below.set_title(f"Everywhere, {summary['minimum']:.2f} \u2264 u "
                        f"\u2264 {summary['maximum']:.2f}", fontsize=11)
    for panel in figure.axes:
        panel.label_outer()
    bar = figure.colorbar(field, ax=panels, ticks=[-0.125, 0, 1, 1.125],
                          aspect=30)
    bar.set_ticklabels(["too\nlow", "0", "1", "too\nhigh"])
    figure.suptitle("A concentration between 0 and 1, after one turn in a "
                    "rotating flow")
    figure.savefig(directory / "picture.png", dpi=100)
    return directory / "picture.png"


def save_small(file: Path, target: Path) -> None:
    """With a palette of 256 colours, to keep the file small."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with PIL.Image.open(file) as image:
        image.convert("RGB").quantize(256).save(target, optimize=True)


def main() -> int:
    """Returns the exit status."""
    names = ["bounds", *PICTURES]
    parser = argparse.ArgumentParser(prog="./quickstart gallery",
                                     description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME",
                        help="draw only these, of: " + ", ".join(names))
    parser.add_argument("--programs", type=Path, metavar="DIR",
                        default=ROOT / "build" / "bin",
                        help="where ddg-solve and ddg-plot are; default: "
                        "build/bin")
    parser.add_argument("--images", type=Path, metavar="DIR",
                        default=ROOT / "docs" / "images",
                        help="where the pictures go; default: docs/images")
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in names:
            parser.error(f'there is no picture "{name}"; --help lists them')

    programs = arguments.programs.resolve()
    try:
        for name in arguments.names or names:
            with tempfile.TemporaryDirectory() as scratch:
                if name == "bounds":
                    file = draw_bounds(programs, Path(scratch))
                    target = arguments.images / "bounds.png"
                else:
                    file = draw_case(PICTURES[name], programs, Path(scratch))
                    target = arguments.images / "gallery" / f"{name}.png"
                save_small(file, target)
            print(target, flush=True)
    except subprocess.CalledProcessError as error:
        print(shlex.join(map(str, error.cmd)), "failed:\n" + error.stderr,
              file=sys.stderr)
        return 1
    except OSError as error:
        print(error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
