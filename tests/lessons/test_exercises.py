import builtins
import re

import pytest

from labkit.classroom._course import (
    CHECK_CALL,
    checked_in,
    code_of,
    number_of,
    parts_of,
    read_lesson,
    released_pages,
)
from labkit.classroom._variables import assigned_names, used_names
from tests.lessons.editions import solved, tasks_of

# Of exercises, by lesson.
RELEASED_COUNTS = [4, 5, 5, 5, 5, 5, 4, 4, 4, 4, 4, 4, 4, 4, 5, 4, 5, 5, 5, 5, 4, 4, 4, 4]


@pytest.mark.extras
def test_right_answers_pass_and_each_mistake_gets_its_own_message(number):
    for exercise in tasks_of(number).exercises.values():
        for right in [exercise.right_answer, *exercise.other_right_answers()]:
            verdict = exercise.judge(right)
            assert verdict.status == "passed", (exercise.title, right, verdict)
        assert exercise.hints and exercise.mistakes, exercise.title
        for message, wrong in exercise.wrong_answers().items():
            verdict = exercise.judge(wrong)
            assert verdict.status == "not yet" and message in verdict.message, (message, verdict)
            assert "np.float64" not in verdict.message


@pytest.mark.extras
def test_a_picture_tells_a_mistake_from_the_right_answer(number):
    for exercise in tasks_of(number).exercises.values():
        if exercise.picture:
            right = exercise.picture_of(exercise.right_answer)
            wrong = map(exercise.picture_of, exercise.wrong_answers().values())
            assert right and any(picture not in (None, right) for picture in wrong), exercise.title


def test_released_numbers_still_name_an_exercise(number):
    aliases = [each.number for each in tasks_of(number).exercises.values() if each.number]
    released = RELEASED_COUNTS[number] if number < len(RELEASED_COUNTS) else 0
    assert sorted(aliases) == list(range(1, released + 1))


def test_every_new_exercise_and_quiz_is_on_a_page_once(number):
    tasks = tasks_of(number)
    notebooks = [read_lesson(part) for part in parts_of(number)]
    checked = [name for notebook in notebooks for name in checked_in(notebook)]
    assert len(set(checked)) == len(checked) and set(checked) <= set(tasks.exercises)
    text = "\n".join(cell.source for notebook in notebooks for cell in notebook.cells)
    asked = re.findall(r'^lesson\.quiz\("(.*)"\)', text, re.MULTILINE)
    assert len(set(asked)) == len(asked)
    # What was released may leave the page, but never the file.
    pages = [page for part, page in released_pages().items() if number_of(part) == number]
    released = {kind: [name for page in pages for name in page[kind]] for kind in ("exercises", "quizzes")}
    numbered = [name for name, each in tasks.exercises.items() if each.number]
    assert set(tasks.exercises) == {*checked, *numbered, *released["exercises"]}
    assert set(tasks.quizzes) == {*asked, *released["quizzes"]}


def test_every_exercise_says_that_it_is_untouched(part):
    cells = [cell for cell in read_lesson(part).cells if CHECK_CALL.search(cell.source)]
    assert len(cells) >= 3
    for cell in cells:
        assert "not started" in cell.outputs[-1].data["text/plain"]


def test_a_solution_needs_nothing_from_further_down_the_page(part):
    known = set(dir(builtins))
    for source in code_of(solved(part)):
        known |= assigned_names(source)
        assert not CHECK_CALL.search(source) or used_names(source) <= known, used_names(source) - known
