"""The module ddg."""

import gc
import os
import re
import runpy
import signal
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ddg
import numpy as np
import pytest
from pytest import approx

ROOT = Path(__file__).resolve().parents[2]
WAVES = (np.arange(200) + 0.5) * np.pi


def slab_at(x, t):
    modes = np.sin(np.multiply.outer(x, WAVES))
    return 1 - modes @ (2 / WAVES * np.exp(-WAVES**2 * t))


@pytest.fixture(name="slab")
def fixture_slab(tmp_path, monkeypatch):
    """The manual's, in the working directory."""
    page = (ROOT / "docs/answers.md").read_text("utf-8")
    text = re.search(r"    # slab.prm\n(    .*\n)+", page)[0]
    (tmp_path / "slab.prm").write_text(textwrap.dedent(text))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "slab.prm"


def test_the_results_are_arrays_and_nothing_is_written(slab, capfd):
    result = ddg.solve(slab, {"D": np.float32(2)},
                       {"Output/Times": np.array([0.05, 0.1]),
                        "Output/Checkpoint interval": 0.1,
                        "Output/Lines": "all: 0: 1", "Mesh/Refinements": 1})
    times, rear = result.budget["time"], result.budget["u at rear"]
    assert rear[1:] == approx([slab_at(1, 2 * t) for t in times[1:]], abs=1e-6)
    line = result.lines["all"]
    assert set(line["time"]) == {0, 0.05, 0.1, 0.3}
    assert line["u"][line["time"] == 0.1] == approx(
        slab_at(line["x"][line["time"] == 0.1], 0.2), abs=1e-6)

    x = np.array([[0, 0.3], [0.71, 1]])
    assert result.at(x) == approx(slab_at(x, 0.6), abs=1e-6)
    assert result.at(0, "flux(u)") == approx(result.quantities["power"], 1e-4)
    assert result.summary["probes"]["rear"] == rear[-1]
    assert result.events["hot"] is None
    assert list(slab.parent.iterdir()) == [slab]
    assert capfd.readouterr() == ("", "")


def test_the_manual_shows_what_comes_out(slab):
    shown = re.search(r"```text\n(.*?)```",
                      (ROOT / "docs/answers.md").read_text("utf-8"), re.S)[1]
    assert shown in ddg.solve(slab).report
    exec(re.search(r"```python\n(.*?)```",
                   (ROOT / "docs/python.md").read_text("utf-8"), re.S)[1], {})


def test_points_of_a_plane_mesh():
    result = ddg.solve(ROOT / "examples/cases/heat.prm", entries={
        "Equation/Initial value": "0.1*x + 0.2*y", "Time/End time": 0,
        "Mesh/Periodic": "", "Boundary/Wall": "default",
        "Bounds/Lower": "auto", "Bounds/Upper": "auto"})
    points = np.random.default_rng(1).random((20, 30, 2))
    assert result.at(points) == approx(points @ [0.1, 0.2])
    assert result.at(np.empty((0, 2))).shape == (0,)
    for wrong, words in ([5, 5], "outside"), ([1, 1, 1], "needs 2"):
        with pytest.raises(ddg.BadInput, match=words):
            result.at(wrong)


def test_errors_and_warnings_are_python_s(slab):
    with pytest.raises(ddg.BadInput, match='The nearest is "D"'):
        ddg.solve(slab, {"DD": 1})
    with pytest.raises(ValueError, match="missing.prm"):
        ddg.solve("missing.prm")
    with pytest.raises(ddg.RunFailed, match="t = "):
        ddg.solve(slab, entries={"Equation/Source": "sqrt(0.1 - t)"})
    with pytest.warns(ddg.RunWarning, match="too coarse"):
        ddg.solve(slab, entries={"Mesh/Subdivisions": 2,
                                 "Time/End time": 1e-3})
    assert ddg.solve(slab).events["warm"] == approx(0.212452, rel=1e-5)


def test_an_interrupt_leaves_a_checkpoint(slab):
    def interrupt():
        while not Path("out/solution.pvd").exists() and not is_over.wait(0.01):
            pass
        os.kill(os.getpid(), signal.SIGINT)

    is_over = threading.Event()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ddg.solve(slab, entries={"Time/Step": 1e-9}, directory="out")
    finally:
        is_over.set()
        signal.signal(signal.SIGINT, handler)
    result = ddg.solve(slab, directory="out", resume=True)
    assert result.events["warm"] == approx(0.212452, rel=1e-4)


def test_threads_take_turns(slab):
    with ThreadPoolExecutor(4) as pool:
        rear = list(pool.map(lambda d: ddg.solve(slab, {"D": d}).at(1),
                             range(1, 9)))
    assert rear == approx([slab_at(1, 0.3 * d) for d in range(1, 9)], 1e-5)


def test_the_process_is_left_as_it_was(slab):
    script = """
import multiprocessing, subprocess, ddg
def look():
    signals = [line for line in open("/proc/self/status") if "SigIgn" in line]
    return subprocess.check_output("env"), signals
def rear(d):
    return float(ddg.solve("slab.prm", {"D": d}).at(1))
before = look()
kept = ddg.solve("slab.prm")
assert look() == before
with multiprocessing.Pool(2) as pool:
    assert pool.map(rear, [1, 2]) == [rear(1), rear(2)]
"""
    result = subprocess.run([sys.executable, "-B", "-c", script], timeout=120,
                            capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_a_run_is_freed_with_its_result(slab):
    def resident_after(n_runs):
        for k in range(n_runs):
            ddg.solve(slab, {"D": 1 + k / 1000}, {"Output/Budget rows": 3})
        gc.collect()
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE")

    assert -resident_after(100) + resident_after(500) < 2e6


def test_the_example_finds_the_diffusivity(capsys):
    runpy.run_path(str(ROOT / "examples/python/fit.py"), run_name="__main__")
    found, error = map(float, re.findall(r"\d\.\d+", capsys.readouterr().out))
    assert abs(found - 0.52) < 2 * error < 0.01
