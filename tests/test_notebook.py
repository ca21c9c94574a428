import numpy as np
import pytest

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
