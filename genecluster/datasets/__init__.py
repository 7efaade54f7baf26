"""A real data set and the simulations of two papers. None needs the network."""

from ._golub import golub
from ._simulate import simulate_nested, simulate_pamsil

__all__ = ["golub", "simulate_nested", "simulate_pamsil"]
