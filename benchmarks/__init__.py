"""Speeds as ratios to peers that are measured in the same run. docs/performance.md gives the method."""

import os

# Before NumPy loads: every contestant gets one core.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
