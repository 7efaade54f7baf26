"""The criteria that score a method's partitions over a range of K, and so choose K."""
