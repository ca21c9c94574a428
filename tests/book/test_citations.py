"""Anchors, and the links that citations become."""

import re

import notebooks
import plain
import pytest
import targets
from bs4 import BeautifulSoup
from citations import Citations

FIGURE = '<figure class="explore"><figcaption>{}</figcaption></figure>'
BOX = '<blockquote class="box box-{}"><p><strong>{}</strong> {}</p></blockquote>'
EQUATION = r'<div class="math">\[x = 1 \tag{{{}}}\]</div>'
CHAPTER = "".join(
    [
        BOX.format("differs", "Correction: Lemmas 3–5 and Theorem 5.", ""),
        BOX.format("result", "Theorem 5 (mended).", "Theorem 5 needs Corollary 3."),
        BOX.format("result", "Corollaries 3 and 4.", ""),
        BOX.format("task", "Exercise 5.3 (code).", ""),
        FIGURE.format("Figure 8.A. A map, as in (4.5)."),
        EQUATION.format("4.1, 4.5"),
        EQUATION.format("K1"),
    ]
)


def built(**pages):
    articles = {name: BeautifulSoup(html, "html.parser") for name, html in pages.items()}
    found = targets.find(articles)
    citations = Citations(found)
    for name, article in articles.items():
        citations.link(name, article)
    return articles, targets.faults(articles, found) + citations.dangling


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("By Theorem\n5.", {"Theorem\n5": "theorem-5"}),
        ("Theorem 5, 3 times", {"Theorem 5": "theorem-5"}),
        ("Lemma 4", {"Lemma 4": "lemma-3"}),
        ("Corollaries 3 and 4", {"Corollaries 3": "corollary-3", "4": "corollary-3"}),
        ("Exercise 5.3.", {"Exercise 5.3": "exercise-5.3"}),
        ("(see Figure 8.A)", {"Figure 8.A": "figure-8.a"}),
        ("(4.1)–(4.5)", {"(4.1)": "equation-4.1", "(4.5)": "equation-4.1"}),
        ("(K1) &lt;b&gt;", {"(K1)": "equation-k1"}),
        ("a share (0.75), <code>Theorem 9</code>", {}),
    ],
)
def test_a_citation_becomes_a_link_and_the_text_stays(text, links):
    articles, faults = built(one=CHAPTER, two=f"<p>{text}</p>")
    assert {a.text: a["href"] for a in articles["two"]("a")} == {
        words: f"one.html#{anchor}" for words, anchor in links.items()
    }
    assert all(articles["one"].find(id=anchor) for anchor in links.values())
    assert articles["two"].text == BeautifulSoup(text, "html.parser").text and not faults


def test_a_statement_does_not_link_to_itself_and_a_page_means_its_own_equation():
    articles, _ = built(one=CHAPTER, two=EQUATION.format("K1") + "<p>(K1)</p>")
    assert [a.text for a in articles["one"].find(id="theorem-5")("a")] == ["Corollary 3"]
    assert articles["two"].a["href"] == "two.html#equation-k1"


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ("<p>Theorem 6</p>", "Theorem 6 is cited"),
        ("<p>Exercises 5.3 and 5.4</p>", "Exercise 5.4 is cited"),
        ("<p>Figure 8.B</p>", "Figure 8.B is cited"),
        ("<td>(4.2)</td>", "(4.2) is cited"),
        (r'<span class="math">\(x \le \text{(4.9)}\)</span>', "(4.9) is cited"),
        (FIGURE.format("A map."), "has no number"),
        (FIGURE.format("Figure 8.A. Another."), "Figure 8.A is used twice"),
        (BOX.format("task", "Exercise 5.3.", ""), "Exercise 5.3 is used twice"),
    ],
)
def test_a_dangling_citation_or_a_bad_number_is_a_fault(html, fault):
    assert fault in built(one=CHAPTER, two=html)[1][-1]


def test_mathematics_is_searched_as_a_reader_sees_it():
    html = r'<p>So <span class="math">\(\hat k \le \theta_{ij}\)</span>.</p>'
    assert plain.text_of(BeautifulSoup(html, "html.parser")) == "So k̂ ≤ θ_ij."


def test_the_site_anchors_every_figure_of_the_thesis_and_every_exercise(site):
    html = "".join(path.read_text(encoding="utf-8") for path in (site / "book").glob("*.html"))
    sources = "".join(path.read_text(encoding="utf-8") for path in notebooks.paths())
    exercises = re.findall(r"\*\*Exercise (\w+\.\d+)", sources)
    counts = {5: 1, 6: 4, 7: 3, 8: 3, 9: 5}  # of the thesis's figures, by chapter
    figures = [f"{chapter}.{n + 1}" for chapter, count in counts.items() for n in range(count)]
    wanted = {f"exercise-{n.lower()}" for n in exercises} | {f"figure-{n}" for n in figures}
    assert len(exercises) > 60 and wanted - set(re.findall(r'id="([^"]+)"', html)) == set()


def test_the_reference_shows_none_of_pythons_internals(site):
    for path in (site / "book").glob("api*.html"):
        text = BeautifulSoup(path.read_bytes(), "html.parser").article.text
        assert not re.search(r"<factory>|qualname|=Duals|object at 0x|MOBILITYLIB_FRAMES", text)
