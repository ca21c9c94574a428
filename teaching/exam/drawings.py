"""The paper's two kinds of drawing, as SVG on one line. `style.css` gives them their look."""

import math
from collections.abc import Mapping, Sequence

RADIUS = 14


def network(places: Mapping[str, tuple[int, int]], links: Sequence[Sequence[str]]) -> str:
    """Nodes at these points, and an arrow for each link (tail, head) or (tail, head, label)."""
    shapes = []
    for tail, head, *label in links:
        (x, y), (to_x, to_y) = places[tail], places[head]
        tip = math.hypot(to_x - x, to_y - y) - RADIUS
        angle = math.degrees(math.atan2(to_y - y, to_x - x))
        shapes.append(
            f'<g transform="translate({x} {y}) rotate({angle:.0f})">'
            f'<path d="M{RADIUS} 0 H{tip:.0f} l-8 -3 v6 l8 -3"/>'
            f'<text x="{(tip + RADIUS) / 2:.0f}" y="-10">{"".join(label)}</text></g>'
        )
    for name, (x, y) in places.items():
        shapes.append(f'<circle cx="{x}" cy="{y}" r="{RADIUS}"/>')
        shapes.append(f'<text x="{x}" y="{y}">{name}</text>')
    width, height = (max(coordinates) + 20 for coordinates in zip(*places.values()))
    return _svg(width, height, shapes)


def time_axis(rows: Sequence[str], end: int) -> str:
    """A blank grid of the minutes from 0 to `end`, with these rows."""
    left, right, bottom = 60, 600, 20 * len(rows)
    shapes = []
    for minute in range(end + 1):
        x = round(left + (right - left) * minute / end, 1)
        look = "faint" if minute % 5 else "grid"
        shapes.append(f'<path class="{look}" d="M{x} 0 V{bottom}"/>')
        if minute % 5 == 0:
            shapes.append(f'<text x="{x}" y="{bottom + 11}">{minute}</text>')
    for row, name in enumerate(rows):
        shapes.append(f'<text x="{left / 2}" y="{20 * row + 10}">{name}</text>')
    for y in range(0, bottom + 1, 20):
        shapes.append(f'<path class="grid" d="M{left} {y} H{right}"/>')
    return _svg(right + 10, bottom + 20, shapes)


def _svg(width: int, height: int, shapes: list[str]) -> str:
    return f'<figure><svg width="{width}" height="{height}">{"".join(shapes)}</svg></figure>'
