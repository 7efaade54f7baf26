# SHIM
from .choice import grade_of  # noqa: F401
