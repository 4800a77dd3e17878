from labkit._files import COURSE
from labkit.classroom._editions import CHECK_CALL, read_lesson
from labkit.classroom.lessons import _load_exercises


def test_solutions_pass_and_each_mistake_gets_its_own_message(number):
    for exercise in _load_exercises(number, COURSE / "notebooks").values():
        assert exercise.judge(exercise.right_answer).status == "passed", exercise.title
        assert exercise.hints and exercise.mistakes, exercise.title
        for message, wrong in exercise.wrong_answers().items():
            verdict = exercise.judge(wrong)
            assert verdict.status == "not yet" and message in verdict.message, (message, verdict)


def test_every_exercise_has_a_cell_that_says_it_is_untouched(number):
    exercises = list(_load_exercises(number, COURSE / "notebooks"))
    cells = [
        cell
        for cell in read_lesson(number).cells
        if cell.cell_type == "code" and CHECK_CALL.search(cell.source)
    ]
    assert len(exercises) >= 4
    assert [int(CHECK_CALL.search(cell.source)[1]) for cell in cells] == exercises
    for cell in cells:
        assert "not started" in cell.outputs[-1].data["text/plain"]
