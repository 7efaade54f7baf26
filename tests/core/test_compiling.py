"""Kernels give the same bits whether they were just compiled or loaded from numba's cache."""

import os
import subprocess
import sys

HASH_OF_DISPERSIONS = """
import hashlib
import numpy as np
from genecluster._core.preprocess.dispersions import gene_dispersions

rng = np.random.default_rng(0)
size_factors = np.exp(rng.normal(0, 0.3, 6))
means = size_factors[:, None] * np.exp(rng.normal(4, 2, 4000))
counts = rng.negative_binomial(5, 5 / (5 + means))
print(hashlib.sha256(gene_dispersions(counts, size_factors).tobytes()).hexdigest())
"""


def test_the_first_run_after_installing_has_the_dispersions_of_later_runs(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "0"}
    command = [sys.executable, "-c", HASH_OF_DISPERSIONS]

    just_compiled = subprocess.check_output(command, env=environment, text=True)
    assert any(tmp_path.rglob("dispersions.*.nbc"))
    from_the_cache = subprocess.check_output(command, env=environment, text=True)

    assert just_compiled == from_the_cache
