"""Settings that the tests and the lessons' kernels inherit."""

import os
from pathlib import Path

import pytest
from nbval.kernel import RunningKernel

os.environ["TQDM_DISABLE"] = "1"  # whether a progress bar appears depends on the machine's speed
os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests already run side by side


def execute_as_jupyter_does(kernel, source, allow_stdin=None):
    """nbval keeps no input history, and without it IPython ignores a final semicolon."""
    return kernel.kc.execute(source, allow_stdin=allow_stdin, stop_on_error=False)


RunningKernel.execute_cell_input = execute_as_jupyter_does


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A lesson is run once: its other tests follow nbval's last cell, in the same kernel."""
    last_cells = {
        item.parent: item for item in items if item.path.parent == Path(__file__).parent / "notebooks"
    }
    for notebook, cell in last_cells.items():
        # Not at the top, where NumPy would load before its threads are set.
        from labkit.classroom._course import part_of
        from tests.lessons.after_the_page import InTheKernel, further_code

        if part := part_of(notebook.path.name):
            place = items.index(cell) + 1
            for offset, (name, cells) in enumerate(further_code(part).items()):
                item = InTheKernel.from_parent(notebook, name=name, cells=cells)
                if name != "solutions":
                    item.add_marker("extras")
                    item.add_marker("sweeps")
                items.insert(place + offset, item)
