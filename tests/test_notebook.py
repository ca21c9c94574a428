import numpy as np
import pytest

from mobilitylib.notebook import claim


@pytest.mark.parametrize("holds", [False, [True, False], [], np.array([]), "yes", 0.3, None])
def test_a_claim_without_a_passing_check_stops_the_notebook(holds):
    with pytest.raises(AssertionError, match="Lemma 1"):
        claim("Lemma 1", "so", "not so", holds)
