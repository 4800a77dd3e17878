"""Settings that the tests and the lessons' kernels inherit."""

import os

os.environ["TQDM_DISABLE"] = "1"  # whether a progress bar appears depends on the machine's speed
os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests already run side by side
