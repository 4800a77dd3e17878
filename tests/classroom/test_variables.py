import pytest
from IPython.core.interactiveshell import InteractiveShell


@pytest.fixture
def notebook():
    """Lesson 2, whose later cells need its `y`, opened twice as by running its first cell again."""
    shell = InteractiveShell.instance()
    shell.run_cell("from labkit.classroom import open_lesson\nopen_lesson(2)\nlesson = open_lesson(2)")
    shell.run_cell("y, ax = 'lesson', 'lesson'")
    yield shell
    InteractiveShell.clear_instance()


@pytest.mark.parametrize("ending", ["", "1 / 0"])
def test_an_answer_cannot_overwrite_what_other_cells_need(notebook, ending, capsys):
    notebook.run_cell(f"y = ax = noise_ratio = 3\n{ending}\nlesson.check(1, noise_ratio)")
    assert [notebook.user_ns[name] for name in ("y", "ax", "noise_ratio")] == ["lesson", 3, 3]
    assert capsys.readouterr().out.count("The lesson needs `y` in") == 1


def test_other_cells_may_change_anything(notebook, capsys):
    notebook.run_cell("lesson.check(1, 3)")
    notebook.run_cell("y = 3")
    assert notebook.user_ns["y"] == 3 and "Names in use" not in capsys.readouterr().out
