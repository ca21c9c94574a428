import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from IPython import InteractiveShell
from IPython.utils.capture import capture_output

from mobilitylib.notebook import claim, folded, table


@pytest.mark.parametrize("holds", [False, [True, False], [], np.array([]), "yes", 0.3, None])
def test_a_claim_without_a_passing_check_stops_the_notebook(holds):
    with pytest.raises(AssertionError, match="Lemma 1"):
        claim("Lemma 1", "so", "not so", holds)


def test_a_folded_block_gives_one_closed_output_in_which_text_stays_text():
    InteractiveShell.instance()
    try:
        with capture_output() as shown, folded():
            print("<b>7</b>")
            table(pd.DataFrame({"$x$": [1.5]}))
    finally:
        InteractiveShell.clear_instance()
    (output,) = shown.outputs
    page = BeautifulSoup(output.data["text/html"], "html.parser")
    assert not shown.stdout and not page.details.has_attr("open")
    assert page.details.pre.text == "<b>7</b>\n"
    assert "$x$" in page.select_one("details table.mathjax_ignore").text
