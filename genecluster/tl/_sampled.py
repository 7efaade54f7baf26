# SHIM
from ._call import with_sampling  # noqa: F401
