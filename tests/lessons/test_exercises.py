from labkit.classroom._course import CHECK_CALL, load_exercises, read_lesson


def test_solutions_pass_and_each_mistake_gets_its_own_message(number):
    for exercise in load_exercises(number).values():
        assert exercise.judge(exercise.right_answer).status == "passed", exercise.title
        assert exercise.hints and exercise.mistakes, exercise.title
        for message, wrong in exercise.wrong_answers().items():
            verdict = exercise.judge(wrong)
            assert verdict.status == "not yet" and message in verdict.message, (message, verdict)


def test_every_exercise_has_a_cell_that_says_it_is_untouched(number):
    exercises = list(load_exercises(number))
    cells = [
        cell
        for cell in read_lesson(number).cells
        if cell.cell_type == "code" and CHECK_CALL.search(cell.source)
    ]
    assert len(exercises) >= 4
    assert [int(CHECK_CALL.search(cell.source)[1]) for cell in cells] == exercises
    for cell in cells:
        assert "not started" in cell.outputs[-1].data["text/plain"]
