# SHIM
from .kinds.clustering_tables import subject_counts  # noqa: F401
from .kinds.clustering_words import say_lone_subjects  # noqa: F401
