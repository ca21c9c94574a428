import base64
import gc

import IPython.display
import matplotlib.pyplot as plt
import pytest
from ipywidgets import widget_serialization

from mobilitylib.explore import Choice, Range, Time, Whole, explore
from mobilitylib.explore.frames import Camera

plt.switch_backend("agg")


@pytest.fixture
def shown(monkeypatch):
    """What is displayed, as (bundle, options)."""
    found = []
    monkeypatch.setattr(IPython.display, "display", lambda data, **how: found.append((data, how)))
    return found


class Draw:
    def __init__(self):
        self.calls = []

    def __call__(self, **setting):
        self.calls.append(setting)
        ax = plt.subplots(figsize=(1, 1))[1]
        if setting.get("k") == 2:
            raise ValueError("k is <too> high.")
        ax.set_title(str(1 / (setting.get("k", 0) - 1.5)))
        return ax


def parts(shown):
    """The sliders' panel, the remark, the status and the picture."""
    view = shown[0][0]["application/vnd.jupyter.widget-view+json"]
    widget = widget_serialization["from_json"](f"IPY_MODEL_{view['model_id']}", None)
    panel, _, *rest = widget.children
    return panel, *rest


def rows(shown):
    return [row.children for row in parts(shown)[0].children]


def test_an_error_in_the_first_frame_stops_the_notebook():
    with pytest.raises(ZeroDivisionError):
        explore(lambda k: 1 / k, k=[0, 1])


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: explore(Draw(), k=[0, 1], start={"k": 3}), "slider k 3"),
        (lambda: explore(Draw(), k=Range(0, 1), start={"k": 3}), "outside the slider's range"),
        (lambda: explore(Draw(), k=[0, 1], start={"q": 0}), "slider 'q'"),
        (lambda: explore(Draw(), k=[]), "no positions"),
        (lambda: Range(1, 0), "from low to high"),
        (lambda: Range(0, float("inf")), "finite"),
        (lambda: Time(0, 1, at=[2]), "outside"),
        (lambda: Whole(0, 5, at=[2.5]), "whole number"),
        (lambda: Choice("ab", at=["c"]), "Choose from"),
    ],
)
def test_a_bad_slider_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_kernel_offers_the_whole_range_and_draws_each_move_once(shown):
    draw = Draw()
    explore(draw, k=Range(0, 2, at=[0.5]), c=Whole(0, 9, at=[2]), t=Time(0, 8), old=[0.1, "b"])
    (k, typed), (c, _), (t, _, play), (old,) = rows(shown)
    k.value = 0.123
    assert typed.value == "0.123"
    typed.value = "0.91817"
    assert k.value == 0.918
    c.value, play.value, old.index = 7, 40, 1
    assert draw.calls[-1] == {"k": 0.91817, "c": 7, "t": 4, "old": "b"} and t.value == 4
    assert len(draw.calls) == 6 and type(draw.calls[-1]["c"]) is int
    assert shown[-2][0]["text/plain"] == "k = 0.91817; c = 7; t = 4; old = b"
    assert shown[-1][1]["display_id"] == shown[2][1]["display_id"]
    assert base64.b64decode(shown[-1][0]["image/png"]) == parts(shown)[3].value


@pytest.mark.parametrize(
    "dial, typed, value, remarked",
    [
        (Whole(-3, 12), "7", 7, False),
        (Whole(-3, 12), " 7.0 ", 7, False),
        (Whole(-3, 12), "1e1", 10, False),
        (Whole(-3, 12), "\N{MINUS SIGN}2", -2, False),
        (Whole(-3, 12), "4.7", 5, True),
        (Whole(-3, 12), "4,5", 5, True),
        (Whole(-3, 12), "-1.7", -2, True),
        (Whole(-3, 12), "47", 12, True),
        (Whole(-3, 12), "inf", 12, True),
        (Whole(-3, 12), "nan", 1, True),
        (Range(0, 1.5), "0,25", 0.25, False),
        (Range(0, 1.5), "-1", 0.0, True),
        (Range(0, 1.5), "1e999", 1.5, True),
        (Range(0, 1.5), "", 1.0, True),
        (Range(0, 1.5), "1.2.3", 1.0, True),
        (Range(0, 1.5), "<b>", 1.0, True),
    ],
)
def test_a_typed_value_is_read_as_meant_or_remarked_on(shown, dial, typed, value, remarked):
    draw = Draw()
    explore(draw, x=dial, start={"x": 1})
    ((slider, box),), remark = rows(shown), parts(shown)[1]
    box.value = typed
    assert repr(draw.calls[-1]["x"]) == repr(value) and slider.value == float(box.value) == value
    assert bool(remark.value) == remarked and "<b>" not in remark.value
    slider.value = dial.high if value == dial.low else dial.low
    assert not remark.value


@pytest.mark.parametrize("low, high", [(0, 80), (-80, 180), (1, 4), (0.3, 49.9), (0, 499)])
def test_a_kernel_plays_a_time_from_end_to_end(low, high):
    reel = Time(low, high, at=[high]).reel
    assert (reel[0], reel[-1]) == (low, high) and 30 < len(set(reel)) == len(reel) < 153


def test_a_setting_without_an_answer_is_a_sentence(shown):
    plt.close("all")
    explore(Draw(), k=Range(0, 2))
    ((slider, _),) = rows(shown)
    status = parts(shown)[2]
    slider.value = 2
    assert "This setting has no answer. k is &lt;too&gt; high." in status.value
    slider.value = 1.5
    assert "could not be drawn (ZeroDivisionError" in status.value
    assert len(shown) == 4  # a saved notebook keeps the last picture, and its setting
    slider.value = 1
    assert "This setting" not in status.value and "image/png" in shown[-1][0]
    assert not plt.get_fignums() and gc.isenabled()


def test_a_drawing_that_is_stopped_leaves_a_sentence_and_no_figure(shown):
    def draw(k):
        figure = plt.figure(figsize=(1, 1))
        if k:
            raise KeyboardInterrupt
        return figure

    plt.close("all")
    explore(draw, k=Range(0, 1))
    rows(shown)[0][0].value = 1
    assert "Stopped" in parts(shown)[2].value and not plt.get_fignums() and gc.isenabled()


def test_the_site_gets_the_positions_and_the_build_tries_the_ends(shown, monkeypatch):
    monkeypatch.setenv("MOBILITYLIB_FRAMES", "1")
    draw = Draw()
    explore(draw, k=Time(0, 2, at=[0, 1]), c=Choice("abc", at="bc"), start={"k": 1})
    ((picture, how),) = (pair for pair in shown if "notebook_only" not in pair[1]["metadata"])
    record = how["metadata"]["figure"]
    first, ends, others = (1, "b"), [(0, "a"), (2, "c")], [(0, "b"), (0, "c"), (1, "c")]
    assert [tuple(call.values()) for call in draw.calls] == [first, *ends, *others]
    assert record["sliders"][0] == {"label": "k", "ticks": ["0", "1"], "start": 1, "play": True}
    assert len(record["frames"]) == 4 and record["frames"][2] == picture["image/png"]
    explore(again := Draw(), k=Range(0, 1, at=[0, 1]))
    assert again.calls == [{"k": 0}, {"k": 1}]  # no setting is drawn twice
    with pytest.raises(ZeroDivisionError):
        explore(draw, k=Range(0, 1.5, at=[1]))
    with pytest.raises(ValueError, match="position on the site"):
        explore(draw, k=Range(0, 1, at=[1]), start={"k": 0.5})


def test_a_frame_does_not_depend_on_those_before_it():
    def draw(length=1, name="a", title="x", size=3):
        ax = plt.subplots(figsize=(size, 1.5), layout="constrained")[1]
        ax.barh([name], [length])
        ax.set(xlim=(0, 3), title=title)
        return ax

    camera = Camera(draw)
    for setting in {}, {"length": 2}, {"name": "a long name"}, {"title": "x\nx"}, {"size": 2}:
        assert camera.png(setting) == Camera(draw).png(setting)
    assert len(camera.layouts) == 4
