"""What becomes of the output directory's files, from run to run."""

import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from checkpoint_format import KEEP, read_checkpoint
from conftest import command_for, execute

RESUME = ["--resume"]
CASE = "barenblatt.prm"
LONG = ["Time/End time=1.04", "Output/Interval=0.01"]
SHORT = ["Time/End time=1.01"]
REPORTS = {"solution.pvd", "budget.csv", "summary.json", "parameters-used.prm"}


def contents(directory):
    return {file.name: file.read_bytes()
            for file in directory.iterdir() if file.is_file()}


def files_of(output):
    """Its name, and those of its pieces."""
    pieces = ElementTree.parse(output).iterfind(".//Piece[@Source]")
    return {output.name} | {piece.get("Source") for piece in pieces}


def unlisted(run):
    listed = REPORTS.union(*map(files_of, run.succeeded().outputs.values()))
    present = {file.name for file in run.directory.iterdir()}
    assert listed <= present
    return {name for name in present - listed if "checkpoint" not in name}


def test_a_rerun_leaves_only_its_own_outputs(solve):
    for settings, ranks in (LONG, 3), (SHORT, 2), (LONG, 0), (SHORT, 0):
        assert not unlisted(solve(CASE, *settings, ranks=ranks))


@pytest.mark.parametrize("options", [[], RESUME])
def test_files_that_were_not_listed_stay(solve, options):
    directory = solve(CASE, *LONG, *([KEEP] if options else [])).directory
    copies = {"solution-0005.vtu", "solution-0001.7.vtu", "solution-0099.vtu",
              "solution-0003.vtu.bak", "best.vtu"}
    for name in copies:
        shutil.copy(directory / "solution-0001.vtu", directory / name)
    assert unlisted(solve(CASE, *(LONG if options else SHORT),
                          options=options)) == copies


def test_a_damaged_list_removes_nothing_else(solve, tmp_path):
    directory = solve(CASE, *LONG, ranks=2).directory
    piece = directory / "solution-0001.0.vtu"
    copies = [tmp_path / "solution-0007.vtu", directory / "best.vtu",
              directory / "old/solution-0007.vtu"]
    (directory / "old").mkdir()
    for copy in copies:
        shutil.copy(piece, copy)
    (directory / "solution-0008.vtu").write_text("my own")
    (directory / "solution-0009.vtu").mkdir()
    os.mkfifo(directory / "solution-0010.pvtu")
    (directory / "solution-0011.vtu").symlink_to(copies[0])

    names = [*copies, "../solution-0007.vtu", "old/solution-0007.vtu", "old",
             "best.vtu", "", ".", "x" * 100_000, "solution-0008.vtu",
             "solution-0009.vtu", "solution-0010.pvtu", "solution-0011.vtu"]
    for file, start in [("solution.pvd", "<DataSet file"),
                        ("solution-0003.pvtu", "<Piece Source")]:
        text = (directory / file).read_text()
        (directory / file).write_text(text[:text.rindex("/>")] + "\0".join(
            f'{start}="{name}"/>' for name in names) + f'{start}="solu')

    assert unlisted(solve(CASE, *SHORT)) == {
        "best.vtu", "old", "solution-0008.vtu", "solution-0009.vtu",
        "solution-0010.pvtu"}
    assert all(copy.exists() for copy in copies)


def test_a_failed_start_removes_no_output(solve):
    directory = solve(CASE, *LONG).directory
    before = contents(directory)
    solve(CASE, *SHORT, "Output/Probes=99, 99").failed(2)
    assert contents(directory) == before

    (directory / "solution-0000.vtu.part").symlink_to("/dev/full")
    solve(CASE, *SHORT).failed(1, "No space left")
    after = contents(directory)
    assert all(after[name] == before[name]
               for name in before if name.startswith("solution"))
    assert not unlisted(solve(CASE, *SHORT))


@pytest.mark.parametrize("index_is_lost", [False, True])
def test_checkpoints_are_set_aside_with_their_results(solve, index_is_lost):
    directory = solve(CASE, *LONG, KEEP, ranks=2).succeeded().directory
    if index_is_lost:
        (directory / "solution.pvd").unlink()
    before = contents(directory)
    (directory / "notes.txt").write_text("my own")

    assert unlisted(solve(CASE, *SHORT)) == {"notes.txt"}
    assert contents(directory / "earlier-checkpoints-1") == before

    run = solve(CASE, *LONG, "Time/End time=1.05", options=RESUME,
                name="output/earlier-checkpoints-1")
    assert not unlisted(run) and not run.stderr and len(run.outputs) == 6


def test_resuming_removes_what_came_after_the_checkpoint(solve):
    directory = solve(CASE, *LONG, KEEP, ranks=2).directory
    (directory / "checkpoint.previous.ddg").replace(
        directory / "checkpoint.ddg")

    # As if it had been killed while it wrote one more output.
    (directory / "summary.json").unlink()
    shutil.copy(directory / "solution-0004.0.vtu",
                directory / "solution-0005.0.vtu")
    (directory / "solution-0005.1.vtu.part").touch()

    run = solve(CASE, *SHORT, options=RESUME)
    assert not unlisted(run)
    assert [file.name for file in run.outputs.values()] == [
        "solution-0000.pvtu", "solution-0001.vtu"]


def test_resuming_clears_up_after_a_full_disk(solve, tmp_path):
    (tmp_path / "output").mkdir()
    (tmp_path / "output/solution-0002.1.vtu.part").symlink_to("/dev/full")
    solve(CASE, *LONG, KEEP, ranks=2).failed(1, "No space left")
    assert not unlisted(solve(CASE, *LONG, options=RESUME))


def test_resuming_tells_of_missing_outputs(solve):
    solve(CASE, *LONG, KEEP).outputs[1].unlink()
    assert "lacks 1 of" in solve(CASE, *LONG,
                                 options=RESUME).succeeded().stderr


def calls_in(trace):
    """Process, name and last path of each call, at the moment it returns."""
    pending = {}
    for line in trace.read_text().splitlines():
        process, text = line.split(maxsplit=1)
        if call := re.match(r'(fsync|rename).*[<"](/[^>"]*)[>"]', text):
            pending[process] = call[1], Path(call[2])
        if process in pending and text.endswith("= 0"):
            yield process, *pending.pop(process)


@pytest.mark.parametrize("ranks", [0, 2])
def test_outputs_reach_the_disk_before_their_checkpoint(tmp_path, ranks):
    strace = ["strace", "-fy", "-e", "trace=/^(fsync|rename)",
              "-o", tmp_path / "trace"]
    if not shutil.which("strace") or execute(*strace, "true").returncode:
        pytest.skip("strace cannot run here")
    directory = tmp_path.resolve() / "output"
    assert execute(*strace, *command_for(
        directory, CASE, [*LONG, "Output/Checkpoint interval=0.02"],
        ranks=ranks)).returncode == 0

    flushed, renamed_by, safe, n_checkpoints = set(), {}, set(), 0
    for process, call, path in calls_in(tmp_path / "trace"):
        if call == "fsync" and path == directory:
            safe |= {name for name, by in renamed_by.items() if by == process}
        elif call == "fsync":
            flushed.add(path.name)
        elif path.name.startswith("solution"):
            assert path.name + ".part" in flushed
            flushed.remove(path.name + ".part")
            safe.discard(path.name)
            renamed_by[path.name] = process
        elif path.name == "checkpoint.ddg":
            assert safe == renamed_by.keys()
            n_checkpoints += 1
    assert n_checkpoints == 3
    assert safe == {file.name for file in directory.glob("solution*")}


@pytest.mark.parametrize("start, interval, ranks", [(0, 0.1, 0),
                                                    (1.7e9, 1e-3 / 3, 2)])
def test_times_are_written_exactly(square, start, interval, ranks):
    times = [start + k * interval for k in range(5)]
    settings = ["Mesh/Subdivisions=2, 2", "Boundary/Wall=default", KEEP,
                f"Time/Start time={start!r}", f"Output/Interval={interval!r}"]
    square(*settings, f"Time/End time={times[3]!r}", ranks=ranks).succeeded()
    run = square(*settings, f"Time/End time={times[4]!r}", options=RESUME)

    assert list(run.succeeded().outputs) == times
    assert set(times) <= set(run.budget["time"])
    assert run.summary["time"] == times[-1]
    noted = read_checkpoint(run.directory / "checkpoint.ddg")[1]["outputs"]
    assert [float(word) for word in noted.split()[::2]] == times

    for time, output in run.outputs.items():
        for name in files_of(output):
            if name.endswith(".vtu"):
                field = ElementTree.parse(run.directory / name).find(
                    ".//FieldData/DataArray[@Name='TIME']")
                assert (field.get("type"), float(field.text)) == ("Float64",
                                                                  time)


def test_the_outputs_of_release_0_2_are_replaced_too(solve):
    first = solve("barenblatt.prm", "Time/End time=1.02",
                  "Output/Interval=0.01").succeeded()
    for file in first.outputs.values():
        text, n = re.subn("<!--.*-->", "<!-- \n#This file was generated by "
                          "the deal.II library.\n-->", file.read_text())
        assert n == 1
        file.write_text(text)
    assert not unlisted(solve("barenblatt.prm", "Time/End time=1.01"))
