"""Each lesson in a real kernel: the solutions pass on the page, and every control works."""

import re
from pathlib import Path

from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from labkit.classroom._editions import solved


def test_solved_lesson_runs_and_its_controls_work(number, tmp_path):
    notebook = solved(number)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    demos = re.findall(r"^@demo\(.*?^def (\w+)", code, re.MULTILINE | re.DOTALL)
    assert demos and len(set(demos)) == len(demos)
    driver = Path(__file__).with_name("drive.py").read_text()
    notebook.cells += [
        new_code_cell("assert set(lesson.progress()['status']) == {'passed'}, lesson.progress()"),
        new_code_cell(f"{driver}\nfor shown in [{', '.join(demos)}]:\n    drive(shown)"),
    ]
    NotebookClient(
        notebook, timeout=600, store_widget_state=False, resources={"metadata": {"path": tmp_path}}
    ).execute()
