"""The command line of ddg-plot. CMakeLists.txt joins it with its modules."""

import argparse
import math
import sys
from pathlib import Path
from typing import Iterator, Optional, Sequence

import matplotlib.animation
import matplotlib.figure
from plot_base import BadInput, literal
from plot_fields import (Limits, draw_curves, draw_cut, draw_fields, ends_of,
                         limits_of)
from plot_files import (DEFAULT_PANELS, choose_times, default_field, is_vtu,
                        list_outputs, read_state)
from plot_state import Plane, State
from plot_tables import TABLES, is_steady

PANELS_IN_ROW = 5
DOTS_PER_INCH = 110
FRAMES_PER_SECOND = 5


def label_runs(directories: Sequence[Path]) -> list[tuple[str, Path]]:
    """Each run with its name in the picture. A lone run needs none."""
    return [(literal(directory.resolve().name) if len(directories) > 1 else "",
             directory) for directory in directories]


def flatten(states: Sequence[State], plane: Optional[str]) -> list[State]:
    """The states, with a slice in place of each solid one."""
    if plane and any(state.dimension < 3 for state in states):
        raise BadInput("--slice needs a solid mesh.")
    return [state if state.dimension < 3 else
            state.sliced(Plane.parse(plane) if plane
                         else Plane.through_middle(state.nodes))
            for state in states]


def draw_states(states: Sequence[State], columns: int,
                arguments: argparse.Namespace,
                limits: Optional[Limits] = None) -> matplotlib.figure.Figure:
    """Curves of some states, or a panel for each."""
    field = literal(arguments.field)
    if arguments.cut:
        return draw_cut(states, field, arguments.cut, limits)
    states = flatten(states, arguments.slice)
    if any(state.dimension == 1 for state in states):
        if arguments.contours or any(state.dimension > 1 for state in states):
            raise BadInput("A line is drawn as curves, so it goes neither "
                           "with --contours nor with other kinds of mesh.")
        return draw_curves(states, field, arguments.mesh, limits)
    return draw_fields(states, field, min(columns, PANELS_IN_ROW),
                       arguments.contours, arguments.mesh, limits)


def choose_field(arguments: argparse.Namespace) -> None:
    """Without --field, the files say which unknown there is."""
    if arguments.field is None:
        arguments.field = default_field(arguments.directories[0])


def draw(arguments: argparse.Namespace) -> matplotlib.figure.Figure:
    """The still picture that the command line asks for."""
    if arguments.table:
        draw_table, _ = TABLES[arguments.table]
        return draw_table(label_runs(arguments.directories))

    choose_field(arguments)
    runs = []
    for label, directory in label_runs(arguments.directories):
        outputs = list_outputs(directory)
        runs.append([read_state(label, time, outputs[time], arguments.field)
                     for time in choose_times(list(outputs), arguments.time)])
        if is_steady(directory):
            # Its time says only how far the search went.
            for state in runs[-1]:
                state.label, state.time = label or "steady", math.nan

    states = [state for run in runs for state in run]
    columns = len(runs[0]) if len(runs[0]) > 1 else len(states)
    return draw_states(states, columns, arguments)


def read_frames(arguments: argparse.Namespace) -> Iterator[list[State]]:
    """The states of all runs, at each output time of the first in turn."""
    runs = [(label, list_outputs(directory))
            for label, directory in label_runs(arguments.directories)]
    times = arguments.time or list(runs[0][1])
    if len(times) < 2 or any(map(is_vtu, arguments.directories)):
        raise BadInput("--animate needs an output directory and at least two "
                       "of its times. Output/Interval sets how many it has.")
    choose_field(arguments)
    for wanted in times:
        yield [read_state(label, time, outputs[time], arguments.field)
               for label, outputs in runs
               for time in choose_times(list(outputs), [wanted])]


def draw_frames(
        arguments: argparse.Namespace) -> Iterator[matplotlib.figure.Figure]:
    """The pictures of an animation, on one scale.

    The files are read twice, so that only one time is in memory at once.
    """
    limits = limits_of(
        state.along(*ends_of(arguments.cut, states))[1] if arguments.cut
        else flatten([state], arguments.slice)[0].values
        for states in read_frames(arguments) for state in states)
    for states in read_frames(arguments):
        yield draw_states(states, len(states), arguments, limits)


def write_animation(frames: Iterator[matplotlib.figure.Figure],
                    target: Path) -> None:
    """A GIF that repeats. Its frames are figures of one size."""
    writer = matplotlib.animation.PillowWriter(fps=FRAMES_PER_SECOND)
    writer.setup(next(frames), target, DOTS_PER_INCH)
    writer.grab_frame()
    for figure in frames:
        figure.set_size_inches(writer.fig.get_size_inches())
        writer.fig = figure
        writer.grab_frame()
    writer.finish()


def count_cut_numbers(words: Sequence[str]) -> int:
    """Six if so many follow --cut, and else four: a directory may be next."""
    try:
        first = words.index("--cut") + 1
        numbers = [float(word) for word in words[first:first + 6]]
    except ValueError:
        return 4
    return 6 if len(numbers) == 6 else 4


def parse_arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(
        prog="ddg-plot", description="Draw the results of ddg-solve, or VTU "
        "files like them, as a PNG or an animated GIF.")
    parser.add_argument("directories", type=Path, nargs="+", metavar="DIR",
                        help="an output directory of ddg-solve or a .vtu or "
                        ".pvtu file, or several to compare")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="default: solution.png in the first directory, "
                        "or the first file's name with .png; for the last "
                        "five options probes.png, quantities.png, budget.png, "
                        "convergence.png and solution.gif")
    parser.add_argument("--time", type=float, nargs="+", metavar="T",
                        help="the output times to draw; default: up to "
                        f"{DEFAULT_PANELS}, from the first to the last")
    parser.add_argument("--field",
                        help="an unknown, region, one of Output/Derived, or "
                        "in the vorticity model stream_function or velocity; "
                        "default: u, or the first unknown")
    parser.add_argument("--mesh", action="store_true",
                        help="draw the cells' outlines too")
    parser.add_argument("--slice", metavar="PLANE",
                        help="where to cut a solid mesh, such as z=0.5 or "
                        "x+y=1; default: through the middle")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--contours", type=int, metavar="N",
                      help="draw N equally spaced contour lines")
    # These abbreviate --contours, although --convergence starts alike.
    kind.add_argument("--co", "--con", type=int, dest="contours",
                      help=argparse.SUPPRESS)
    kind.add_argument("--cut", type=float, metavar="X",
                      nargs=count_cut_numbers(sys.argv),
                      help="draw the values along a line: X0 Y0 X1 Y1, or on "
                      "a solid mesh X0 Y0 Z0 X1 Y1 Z1")
    for name, (_, description) in TABLES.items():
        kind.add_argument(f"--{name}", dest="table", action="store_const",
                          const=name, help=description)
    parser.add_argument("--animate", action="store_true",
                        help="make a GIF with a frame for each output time")
    arguments = parser.parse_args()
    check_arguments(parser, arguments)
    return arguments


def check_arguments(parser: argparse.ArgumentParser,
                    arguments: argparse.Namespace) -> None:
    """Refuses options that do not go together."""
    if arguments.contours is not None and not 1 <= arguments.contours <= 1000:
        parser.error("--contours takes a number from 1 to 1000")
    if arguments.mesh and arguments.cut:
        parser.error("a cut has no mesh to draw")
    if arguments.slice and arguments.cut:
        parser.error("give either --slice or --cut")
    for name in "time", "field", "mesh", "slice", "animate":
        is_given = getattr(arguments, name) != parser.get_default(name)
        if arguments.table and is_given:
            parser.error(f"--{name} does not go with --{arguments.table}")
    if (arguments.animate and arguments.output
            and arguments.output.suffix.lower() != ".gif"):
        parser.error("--animate writes a GIF, so -o needs a name that ends "
                     "in .gif")


def default_target(arguments: argparse.Namespace) -> Path:
    """Where the picture goes without -o."""
    first: Path = arguments.directories[0]
    suffix = ".gif" if arguments.animate else ".png"
    return (first.with_suffix(suffix) if is_vtu(first)
            else first / f"{arguments.table or 'solution'}{suffix}")


def main() -> int:
    """Returns the exit status: 0 done, 2 bad input."""
    arguments = parse_arguments()
    target = arguments.output or default_target(arguments)
    try:
        figure = None if arguments.animate else draw(arguments)
        try:
            if figure is None:
                write_animation(draw_frames(arguments), target)
            else:
                figure.savefig(target, dpi=DOTS_PER_INCH)
        except (OSError, ValueError) as error:
            raise BadInput(f"Cannot write {target}. {error}") from error
    except BadInput as error:
        print(f"ddg-plot: {error}", file=sys.stderr)
        return 2
    print(f"The picture is in {target}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
