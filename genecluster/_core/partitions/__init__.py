"""What a method takes and returns, its scan over K, and how a partition is finished and extended to new elements."""
