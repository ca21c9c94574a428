import numpy as np
import pytest

from mobilitylib import course
from mobilitylib.explore import explore
from mobilitylib.notebook import claim


@pytest.mark.parametrize("holds", [False, [True, False], [], np.array([]), "yes", 0.3, None])
def test_a_claim_without_a_passing_check_stops_the_notebook(holds):
    with pytest.raises(AssertionError, match="Lemma 1"):
        claim("Lemma 1", "so", "not so", holds)


def test_an_error_in_the_first_frame_stops_the_notebook():
    with pytest.raises(ZeroDivisionError):
        explore(lambda k: 1 / k, k=[0, 1])


def test_a_slider_must_start_on_a_position():
    with pytest.raises(ValueError, match="slider k 3"):
        explore(lambda k: None, k=[0, 1], start={"k": 3})


@pytest.mark.parametrize("label", course.exercises())
def test_a_check_passes_the_solution_and_names_each_mistake(label):
    exercise = course.exercises()[label]
    assert course.check(label, exercise.solution)
    assert exercise.mistakes
    for hint, mistake in exercise.mistakes.items():
        feedback = course.check(label, mistake)
        assert not feedback and hint in feedback.message
    assert exercise.hint in course.check(label, lambda *case: None).message
    assert not course.check(label, lambda *case: ...)
