"""Statistics and transformations of a samples × genes matrix, dense or CSR, with NaN for missing values."""

from .group_tests import GroupTest, adjust_bh, f_test, t_test

__all__ = ["GroupTest", "adjust_bh", "f_test", "t_test"]
