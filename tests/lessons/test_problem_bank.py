"""Every problem of the bank, on many draws."""

import re
from collections import Counter
from itertools import permutations

import numpy as np
import pytest

from labkit.classroom._bank import problems_of
from labkit.classroom._course import lesson_files, number_of
from tests.lessons.editions import tasks_of
from tests.lessons.test_as_one_book import CORE

WITHOUT_A_METHOD = ["23"]
METHODS = (
    "kalman|least.squares|bootstrap|bayes|mcmc|metropolis|monte carlo|regression|reconcil|gibbs|cusum|"
    "particle filter|posterior|likelihood|importance sampl|lesson"
)


def check_draws(problem, seeds):
    raw = [problem.any_variant(np.random.default_rng(seed)) for seed in seeds]
    # The first other method is an independent route. Draws are not yet chosen for agreeing with it.
    agreeing = [each.passes(problem.answer_by(problem.also_right[0], each)) for each in raw]
    assert np.mean(agreeing) > 0.7, problem.name
    fair = [problem.variant(np.random.default_rng(seed)) for seed in seeds]
    for variant in fair:
        assert "[[" not in variant.story and re.search(r"\d", variant.steps), problem.name
        assert variant.mistakes.keys() == problem.mistakes.keys() or len(variant.mistakes) > 1
        assert all(
            variant.fault_in(wrong, problem.form) in problem.mistakes for wrong in variant.mistakes.values()
        )
    assert np.mean([first.passes(second.right) for first, second in permutations(fair, 2)]) < 0.04, (
        problem.name
    )
    return fair


def test_a_problem_asks_for_more_than_a_number_and_names_no_method(number):
    for problem in problems_of(number):
        assert len(problem.form.asks) > 1 and len(problem.mistakes) > 1 and len(problem.hints) > 1, (
            problem.name
        )
        assert "invented" in problem.story, problem.name
        assert not re.search(METHODS, f"{problem.name} {problem.title} {problem.story}", re.IGNORECASE), (
            problem.name
        )
        assert problem.name not in tasks_of(number).exercises and "print(" in problem.solution_text()


@pytest.mark.extras
def test_many_draws(number):
    for problem in problems_of(number):
        check_draws(problem, range(8))
        fair = check_draws(problem, range(8, 38))
        for decisions in zip(*(each.right for each in fair), strict=True):
            assert not isinstance(decisions[0], str) or len(set(decisions)) > 1, problem.name


def test_each_notebook_has_a_problem_and_each_of_the_core_two():
    problems = [each for number in set(map(number_of, lesson_files())) for each in problems_of(number)]
    counts = Counter(each.lesson for each in problems)
    assert len({each.name for each in problems}) == len(problems) and set(counts) <= set(lesson_files())
    wanted = {part: 1 + (part in CORE) for part in lesson_files() if part not in WITHOUT_A_METHOD}
    assert [part for part in wanted if counts[part] < wanted[part]] == []
