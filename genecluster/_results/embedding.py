# SHIM
from .kinds.distances import warn_of_outdated_coordinates  # noqa: F401
