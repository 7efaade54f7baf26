# SHIM
from .embedding import warn_of_outdated_coordinates  # noqa: F401  # SHIM
