"""The method behind `tl.cluster`: pool the partitions of several methods, and pick one."""
