"""The automatic search of `tl.cluster`, which docs/cluster.md describes.

Start at `choice.py`. It takes candidates from a `Pool`, and lets the rules of `samples.py` or `genes.py` pick one.
Throughout, `squares` are the squared distances between the pool's elements.
"""
