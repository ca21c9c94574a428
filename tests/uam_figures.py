"""What a figure has really drawn, so that tests can ask whether it can be read."""

from itertools import combinations
from unittest import mock

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from mobilitylib.uam.plots.labels import SMALL, BarLabels


def lettering(figure):
    """Each text that is drawn, with its size and its box in points."""
    found, draw, points = [], Text.draw, Affine2D().scale(72 / figure.dpi)

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            box = Text.get_window_extent(text, renderer).transformed(points)
            spare = (1, 0) if text.get_rotation() else (0, 1)  # above and below the letters
            found.append((text.get_text(), text.get_size(), box.padded(*(-n for n in spare))))

    with mock.patch.object(Text, "draw", noting):
        FigureCanvasAgg(figure).draw()
    for labels in figure.findobj(BarLabels):
        at = (labels.get_offset_transform() + points).transform(labels.get_offsets())
        for text, path, xy in zip(labels.shown, labels.get_paths(), at):
            found.append((text, SMALL, path.get_extents().translated(*xy)))
    return found


def faults(figure):
    """Lettering that is too small for a phone, runs off the figure, or touches other lettering."""
    drawn, (width, height) = lettering(figure), figure.get_size_inches() * 72
    found = [f"{text!r} is {size:.1f} pt" for text, size, _ in drawn if size < 9.9]
    for text, _, box in drawn:
        if min(box.x0, box.y0, width - box.x1, height - box.y1) < -0.5:
            found.append(f"{text!r} is cut off")
    for (one, _, a), (other, _, b) in combinations(drawn, 2):
        if a.padded(1.5, 0).fully_overlaps(b):
            found.append(f"{one!r} touches {other!r}")
    return found
