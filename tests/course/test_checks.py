"""What holds for the check of every exercise. The files beside this one try wrong answers."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from mobilitylib import course
from mobilitylib.course.exercise import Exercise
from mobilitylib.course.results import result


def remembered(exercise):
    """The same exercise with numbered cases, so that no answer is worked out twice."""
    cases = exercise.cases()

    def once(function):
        return cache(lambda number: function(*cases[number]))

    return replace(
        exercise,
        cases=lambda: [(number,) for number in range(len(cases))],
        solution=once(exercise.solution),
        mistakes={hint: once(mistake) for hint, mistake in exercise.mistakes.items()},
    )


@pytest.mark.slow
@pytest.mark.parametrize("label", course.exercises())
def test_a_check_passes_the_solution_and_nothing_else(label, monkeypatch):
    exercise = remembered(course.exercises()[label])
    monkeypatch.setattr(course, "exercises", lambda: {label: exercise})
    if exercise.asks_for_model:
        optimum = cache(lambda model: result(exercise, model))
        monkeypatch.setattr(course, "result", lambda exercise, model: optimum(model))
    assert len(exercise.cases()) >= 12
    assert course.check(label, exercise.solution)
    assert exercise.mistakes
    for hint, mistake in exercise.mistakes.items():
        feedback = course.check(label, mistake)
        assert not feedback and hint in feedback.message
    # No other constant can pass, since it would fail the first case.
    assert not course.check(label, lambda number: exercise.solution(0))
    assert "returned None" in course.check(label, lambda number: None).message
    assert "of type str" in course.check(label, lambda number: "1").message
    if exercise.asks_for_model:
        assert "Return the Pyomo model" in course.check(label, lambda number: "1").message
    else:
        far_off = course.check(label, lambda number: np.add(exercise.solution(number), 1000))
        assert exercise.hint in far_off.message
    assert "Not attempted" in course.check(label, lambda number: ...).message


def test_the_right_answers_are_worked_out_once_and_no_answer_can_spoil_them(monkeypatch):
    drawn, solved = [], []

    def cases():
        drawn.append(True)
        return [([1, 2],), ([3, 4],)]

    def solution(numbers):
        solved.append(numbers)
        return sum(numbers)

    exercise = Exercise(cases, solution, {}, "Add them.")
    monkeypatch.setattr(course, "exercises", lambda: {"1.1": exercise})
    assert not course.check("1.1", lambda numbers: numbers.pop())
    assert course.check("1.1", sum)
    assert len(drawn) == 1 and solved == [[1, 2], [3, 4]]
