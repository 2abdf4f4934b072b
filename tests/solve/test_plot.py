"""ddg-plot."""

import matplotlib.image
import numpy as np
from conftest import PROGRAM, execute

PLOT = PROGRAM.with_name("ddg-plot")


def test_the_picture_shows_the_solution(solve):
    run = solve("barenblatt.prm", "Equation/Initial value=x < 0 && y > 0")
    assert execute(PLOT, run.directory, "--time", "1").returncode == 0

    image = matplotlib.image.imread(run.directory / "solution.png")
    red, green, blue, _ = np.moveaxis(image, 2, 0)
    ones = np.argwhere((red > 0.95) & (green > 0.85) & (blue < 0.2))
    zeros = np.argwhere((red < 0.3) & (green < 0.05) & (blue > 0.3))
    assert 2.5 < len(zeros) / len(ones) < 4.5
    assert (ones.mean(axis=0) < zeros.mean(axis=0) - 100).all()


def test_bad_input(solve, tmp_path):
    run = solve("heat.prm").succeeded()
    run.outputs[1e-4].write_text("<VTKFile")
    for arguments, message in [([tmp_path], "solution.pvd"),
                               ([run.directory, "--time", "3"], "nearest"),
                               ([run.directory], "solution-0001.vtu")]:
        result = execute(PLOT, *arguments)
        assert result.returncode == 2
        assert message in result.stderr and "Traceback" not in result.stderr
