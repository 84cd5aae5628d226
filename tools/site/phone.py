"""How a row of panels is cut up and stacked, so that its words stay legible on a phone."""

import itertools
import math
from typing import Any

import numpy as np

from bsmteach.labs._canvas import LEFT, Canvas

Piece = tuple[int, int, int, int, int, int]  # left, top, width, height, then its new left and top
TWO_ABREAST = 6.7  # inches. Three or more panels are narrow, and would make too tall a stack.


def stacked(canvas: Canvas) -> list[Piece]:
    """Return the pieces of the frame that was drawn last: each panel, then its legend's entries."""
    height, width = canvas.pixels.shape[:2]
    legends = canvas.legends
    top = max((legend.get_window_extent().y1 for legend in legends.values()), default=0)
    floor = height - math.ceil(top)
    cuts = [_cut(canvas, floor, *pair) for pair in itertools.pairwise(canvas.panels)]
    if not cuts or None in cuts:
        return [(0, 0, width, height, 0, 0)]
    edges: list[Any] = [0, *cuts, width]
    starts = [round(ax.get_position(True).x0 * width - LEFT * canvas.dpi) for ax in canvas.panels]
    starts = [min(pair) for pair in zip(starts, edges, strict=False)]  # room for long tick labels
    spans = [right - start for right, start in zip(edges[1:], starts, strict=True)]
    room = max(*spans, TWO_ABREAST * canvas.dpi if len(spans) > 2 else 0)
    rows: list[list[int]] = [[]]
    for number, span in enumerate(spans):
        if rows[-1] and (len(spans) == 2 or sum(spans[n] for n in rows[-1]) + span > room):
            rows.append([])
        rows[-1].append(number)
    pieces: list[Piece] = []
    y = 0
    for row in rows:
        x = 0
        for n in row:  # placed by their axes, which stay put if a cut moves
            pieces.append(
                (edges[n], 0, edges[n + 1] - edges[n], floor, x + edges[n] - starts[n], y)
            )
            x += spans[n]
        shown = [legends[canvas.panels[n]] for n in row if canvas.panels[n] in legends]
        entries = [entry for legend in shown for entry in _entries(legend, canvas.dpi, height)]
        pieces += _flowed(entries, y + floor, round(room), canvas.dpi // 8)
        y = max(piece[5] + piece[3] for piece in pieces)
    return pieces


def _cut(canvas: Canvas, floor: int, left: Any, right: Any) -> int | None:
    """Return a blank column between two panels, if there is one."""
    low, high = math.ceil(left.bbox.x1), math.floor(right.bbox.x0)
    blank = low + np.flatnonzero(canvas.pixels[:floor, low:high].min(axis=(0, 2)) == 255)
    if not len(blank):
        return None
    # The widest blank stretch, since a narrow one may lie between a label and its ticks.
    stretch = max(np.split(blank, np.flatnonzero(np.diff(blank) > 1) + 1), key=len)
    return int(np.clip(round(high - LEFT * canvas.dpi), stretch[0], stretch[-1]))


def _entries(legend: Any, dpi: int, height: int) -> list[tuple[int, int, int, int]]:
    em = legend.prop.get_size_in_points() * dpi / 72
    handle = (legend.handlelength + legend.handletextpad + 0.4) * em
    boxes = [text.get_window_extent().padded(0.12 * em) for text in legend.get_texts()]
    return [
        (round(b.x0 - handle), round(height - b.y1), round(b.width + handle), round(b.height))
        for b in boxes
    ]


def _flowed(entries: list[tuple[int, int, int, int]], y: int, room: int, gap: int) -> list[Piece]:
    """Set the entries like words in a paragraph."""
    pieces, x = [], gap
    line = max((height for *_, height in entries), default=0) + gap // 4
    for left, top, width, height in entries:
        if x > gap and x + width > room:
            x, y = gap, y + line
        pieces.append((left, top, width, height, x, y))
        x += width + gap
    return pieces
