"""Programs that measure speed and statistical quality. Run one as `python -m benchmarks.NAME`."""

import os

# Figures are for one core, and must be set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
