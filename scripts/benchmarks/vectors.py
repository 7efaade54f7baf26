"""Whether the inner loops were compiled to vector instructions, read from the machine code. For x86-64."""

import platform
import re
from collections.abc import Iterator
from typing import Any

import numba
from harness import Row, golub_genes, main

import genecluster as gcl
from genecluster._core.dissimilarity import kernels
from genecluster._core.medoids import fasterpam, pam_kernels, pammedsil, silhouette_bounds
from genecluster._core.scores import silhouette

KERNELS = {
    "BUILD": pam_kernels.build,
    "SWAP": pam_kernels.add_swap_costs,
    "FasterPAM": fasterpam._split_costs,
    "PAMMEDSIL": pammedsil._add_ratios,
    "PAMSIL": silhouette_bounds._add_bounds,
    "silhouettes": silhouette.add_rows,
    "Manhattan": kernels.power_sums,
}
PACKED_SUM = re.compile(r"\bv?(?:addp[sd]|paddd)\s.*%([xyz])mm")
BITS = {"x": 128, "y": 256, "z": 512}


def widest_sum(kernel: Any) -> int:
    """In bits; 0 if all its sums are scalar. It is compiled again, as a cached kernel does not show its code."""
    options = {name: value for name, value in kernel.targetoptions.items() if name != "nopython"}
    fresh = numba.njit(**options)(kernel.py_func)
    fresh.compile(signature := kernel.signatures[0])
    return max((BITS[letter] for letter in PACKED_SUM.findall(fresh.inspect_asm(signature))), default=0)


def rows(quick: bool) -> Iterator[Row]:
    if platform.machine() not in ("x86_64", "AMD64"):
        return
    adata = golub_genes(50)
    gcl.tl.pamsil(adata, 3, metric="manhattan")
    gcl.tl.pammedsil(adata, 3)
    gcl.tl.pam(adata, 3, search="sampled")
    fasterpam._split_costs(*adata.X[:4].copy())  # only other kernels call it
    widths = {name: widest_sum(kernel) for name, kernel in KERNELS.items()}
    measured = ", ".join(f"{name} {bits}" for name, bits in widths.items())
    yield Row("widest vector sum in each kernel, in bits", measured, "none scalar", min(widths.values()) > 0)


if __name__ == "__main__":
    main(rows)
