"""Settings for a process that is ours alone: the command, or a worker."""

import gc

# Our matrices are small, and starting BLAS threads costs more than they save.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def collect_rarely() -> None:
    """Rarely enough to cost next to no time, and often enough that dead cycles hold only a few megabytes."""
    gc.set_threshold(30_000, 10, 10)
