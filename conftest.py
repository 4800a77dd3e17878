"""Settings that the tests and the lessons' kernels inherit."""

import os

from nbval.kernel import RunningKernel

os.environ["TQDM_DISABLE"] = "1"  # whether a progress bar appears depends on the machine's speed
os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests already run side by side


def execute_as_jupyter_does(kernel, source, allow_stdin=None):
    """nbval keeps no input history, and without it IPython ignores a final semicolon."""
    return kernel.kc.execute(source, allow_stdin=allow_stdin, stop_on_error=False)


RunningKernel.execute_cell_input = execute_as_jupyter_does
