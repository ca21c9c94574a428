"""What holds for the check of every exercise. The files beside this one try wrong answers."""

from dataclasses import replace
from functools import cache

import pytest

from mobilitylib import course


@pytest.mark.parametrize("label", course.exercises())
def test_a_check_passes_the_solution_and_nothing_else(label, monkeypatch):
    exercise = course.exercises()[label]
    exercise = replace(exercise, cases=cache(exercise.cases))
    monkeypatch.setattr(course, "exercises", lambda: {label: exercise})
    cases = exercise.cases()
    assert len(cases) >= 12
    assert course.check(label, exercise.solution)
    assert exercise.mistakes
    for hint, mistake in exercise.mistakes.items():
        feedback = course.check(label, mistake)
        assert not feedback and hint in feedback.message
    # No other constant can pass, since it would fail the first case.
    constant = exercise.solution(*cases[0])
    assert not course.check(label, lambda *case: constant)
    hint = "Return the Pyomo model" if exercise.asks_for_model else exercise.hint
    assert hint in course.check(label, lambda *case: None).message
    assert "Not attempted" in course.check(label, lambda *case: ...).message
