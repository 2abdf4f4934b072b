"""Finds a wall's diffusivity from noisy readings of a thermometer in it."""

from pathlib import Path

import ddg
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Array = NDArray[np.float64]

CASE = Path(__file__).with_name("wall.prm")
TIMES = np.linspace(900, 6 * 3600, 24)


def take_readings(diffusivity: float, noise: float) -> Array:
    """Stands in for a logger: the wall's sine series, with random errors."""
    n = np.arange(1, 100)[:, np.newaxis]
    decay = np.exp(-1e-6 * diffusivity * (n * np.pi / 0.2)**2 * TIMES)
    series = (2 / (n * np.pi) * np.sin(n * np.pi / 4) * decay).sum(axis=0)
    errors = np.random.default_rng(1).normal(0, noise, len(TIMES))
    return np.asarray(10 + 20 * (0.75 - series) + errors)


def simulate(diffusivity: float) -> Array:
    """What the thermometer would show at the times of the readings."""
    budget = ddg.solve(CASE, constants={"diffusivity": diffusivity},
                       entries={"Output/Times": TIMES}).budget
    return np.interp(TIMES, budget["time"], budget["u at thermometer"])


def main() -> None:
    """Prints the best value, and its standard error."""
    readings = take_readings(diffusivity=0.52, noise=0.1)
    fit = least_squares(lambda guess: simulate(guess[0]) - readings, [1.],
                        bounds=(0.01, 100), diff_step=1e-4)
    variance = 2 * fit.cost / (len(TIMES) - 1) / (fit.jac**2).sum()
    print(f"diffusivity = {fit.x[0]:.4f} +- {np.sqrt(variance):.4f} mm^2/s")


if __name__ == "__main__":
    main()
