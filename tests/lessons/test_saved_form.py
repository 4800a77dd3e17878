"""The notebooks as committed, which is how they are read before they are run."""

import re
from collections import Counter

from labkit._core.files import COURSE
from labkit.classroom._course import lesson_files, read_lesson
from labkit.classroom._variables import assigned_names, shared_names


def was_run_in_order(notebook):
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    return counts == list(range(1, len(counts) + 1))


def test_lesson_was_run_from_top_to_bottom(part):
    assert was_run_in_order(read_lesson(part))


def test_an_unexecuted_notebook_is_noticed():
    notebook = read_lesson("0")
    for cell in notebook.cells:
        cell.update(execution_count=None, outputs=[])
    assert not was_run_in_order(notebook)


def test_no_widget_state_paths_or_stray_warnings(part):
    text = lesson_files()[part].read_text(encoding="utf-8")
    assert "vnd.jupyter.widget" not in text
    assert not re.search(r"ipykernel_\d|site-packages|\.py:\d+|(?<!Labkit)Warning:", text)
    assert len(text) < 700_000


def test_a_picture_s_cell_opens_with_the_caption_that_is_its_alt_text(part):
    for cell in read_lesson(part).cells:
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert re.match(r"# (Figure|Demonstration)[\w ]*: \S+ \S", cell.source), cell.source


def test_links_lead_somewhere(part):
    prose = "\n".join(cell.source for cell in read_lesson(part).cells if cell.cell_type == "markdown")
    targets = re.findall(r"\]\(([\w./]+\.(?:ipynb|md))[^)]*\)", prose)
    assert targets
    assert [target for target in targets if not (COURSE / "notebooks" / target).exists()] == []


def test_shared_variables_are_defined_once(part):
    """After Run All, an exercise or a rerun cell must find the values that the text above it describes."""
    notebook = read_lesson(part)
    cells = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    definitions = Counter(name for code in cells for name in assigned_names(code))
    assert {name for name in shared_names(notebook) if definitions[name] > 1} == set()
