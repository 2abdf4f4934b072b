"""A slab at 0 whose left side is held at 1, and its sine series."""

import numpy as np
from scipy.optimize import brentq

SLAB = ["Mesh/Rectangle=0, 0, 1, 0.05", "Mesh/Subdivisions=20, 1",
        "Equation/Constants=D = 1", "Equation/Diffusion=D",
        "Boundary/Dirichlet=left: 1", "Boundary/Wall=default",
        "Output/Probes=rear: 1, 0.01"]

WAVES = (np.arange(500) + 0.5) * np.pi


def value(x, t):
    return 1 - (2 / WAVES * np.sin(WAVES * x) * np.exp(-WAVES**2 * t)).sum()


def mean(t):
    return 1 - (2 / WAVES**2 * np.exp(-WAVES**2 * t)).sum()


def inflow(t):
    return (2 * np.exp(-WAVES**2 * t)).sum()


def time_of(function, level):
    return brentq(lambda t: function(t) - level, 1e-4, 10)


WARM = time_of(lambda t: value(1, t), 0.25)
