"""TODO."""

NORMALIZATIONS = {
    "log2": "",
    "cpm": "scaled to counts per million",
    "median_of_ratios": "divided by each sample's median-of-ratios size factor",
    "quantile": "quantile-normalized across samples",
    "tmm": "scaled to counts per million of the TMM-corrected library size",
    "vst": "scaled by size factors and put on a log2 scale by the variance-stabilizing transformation",
    "median_depth": "scaled to the median library size",
    "glog": "transformed to a generalized log2, which allows negative values",
}

SPREADS = {"zscore": "standard deviation", "center": "", "mean_abs_dev": "mean absolute deviation"}


_TAKEN_FOR = {
    "counts": "read counts",
    "cells": "sparse counts, as of single cells",
    "gapped_counts": "read counts with missing values",
    "tpm": "abundances that are scaled for depth, such as TPM",
    "intensities": "unlogged intensities or abundances",
    "uneven": "unlogged intensities or abundances with very unequal totals",
    "signed": "unlogged intensities less a background",
    "centred": "centred but unlogged",
    "logged": "on a log scale already",
    "scaled": "logged or scaled already",
}
