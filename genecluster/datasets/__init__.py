"""Two real data sets and the simulations of two papers. None needs the network."""

from ._shipped import airway, golub
from ._simulate import simulate_nested, simulate_pamsil

__all__ = ["airway", "golub", "simulate_nested", "simulate_pamsil"]
