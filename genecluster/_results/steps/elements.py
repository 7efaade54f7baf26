"""TODO."""

MERGERS = {
    "mean": "taking their mean",
    "median": "taking their median",
    "sum": "taking their sum",
    "max_mean": "keeping the one with the highest mean",
    "max_variance": "keeping the one with the highest variance",
}
