"""The choice of K: a method's partitions over a range, and the criteria that score them."""
