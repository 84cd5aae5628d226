"""One lab's frames as small files.

Axes and words are most of a picture and seldom change. So they are stored once, as the base, and
a frame is transparent wherever it equals the base.
"""

import io
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.text import Text
from PIL import Image, ImageOps

from bsmteach.labs import Lab
from bsmteach.labs._canvas import Canvas
from bsmteach.labs._lab import OFF_THE_PICTURE

from .phone import Piece, stacked

DPI = 150  # 1,440 pixels across, for a column of about 800
NARROW = 6.0  # inches. One panel cannot be stacked, so it is drawn again at this width for phones.
COLOURS = 64
THUMBNAIL = (440, 280)


class Sheet:
    """Draws a lab with its own function. A narrow copy, if it has one, lies under the picture."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        own = lab._canvas
        self._canvases = [Canvas(own.widths, own.height, own.three_d)]
        if len(own.widths) == 1:
            self._canvases.append(Canvas(own.widths, own.height, own.three_d))
            self._canvases[1].width = NARROW
        for canvas in self._canvases:
            canvas.dpi = DPI
        self._draw(lab.controls().opening())
        wide, last = self._canvases[0], self._canvases[-1]
        if _is_cut_off(last.pixels) or _collisions(last) > _collisions(wide):
            del self._canvases[1:]
        self.size = self._canvases[0].pixels.shape[1::-1]
        self._base = _joined([canvas.background() for canvas in self._canvases])

    def base(self) -> bytes:
        return _webp(self._base)

    def frame(self, values: dict[str, Any]) -> tuple[bytes, str, str, list[Piece]]:
        """Return a frame's file, its line of figures, its warning, and its pieces for a phone."""
        line = self._draw(values)
        wide, *narrow = self._canvases
        pixels = _joined([canvas.pixels for canvas in self._canvases])
        if narrow:
            height, width = narrow[0].pixels.shape[:2]
            pieces = [(0, self.size[1], width, height, 0, 0)]
        else:
            pieces = stacked(wide)
        warning = OFF_THE_PICTURE if wide.arrowheads else ""
        return _webp(_difference(pixels, self._base)), line, warning, pieces

    def thumbnails(self, values: dict[str, Any]) -> Iterator[bytes]:
        """Give the inside of each plot of a frame. A diagram has no axes, and too many words."""
        self._draw(values)
        canvas = self._canvases[-1]
        picture = Image.fromarray(canvas.pixels).convert("RGB")
        for x0, y0, x1, y1 in (ax.bbox.padded(-3).extents for ax in canvas.panels if ax.axison):
            panel = picture.crop((x0, picture.height - y1, x1, picture.height - y0))
            if canvas.three_d:  # it has no axes to stretch
                panel = ImageOps.pad(panel, THUMBNAIL, color="white")
            file = io.BytesIO()
            panel.resize(THUMBNAIL).save(file, "webp", quality=85)
            yield file.getvalue()

    def _draw(self, values: dict[str, Any]) -> str:
        line, *_ = [canvas.render(self._lab._draw, values) for canvas in self._canvases]
        return line if isinstance(line, str) else ""


def _is_cut_off(pixels: Any) -> bool:
    return bool(pixels[:, [0, -1]].min() < 255)


def _collisions(canvas: Canvas) -> int:
    """Count the pairs of words that overlap, inside the panels and under their x-axes."""
    words = [text for ax in canvas.panels for text in [*ax.texts, *ax.get_xticklabels()]]
    boxes = [Text.get_window_extent(text) for text in words if text.get_text()]  # less any arrow
    return sum(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def _joined(pictures: list[Any]) -> Any:
    if len(pictures) == 1:
        return pictures[0]
    wide, narrow = pictures
    sheet = np.full((len(wide) + len(narrow), *wide.shape[1:]), 255, np.uint8)
    sheet[: len(wide)], sheet[len(wide) :, : narrow.shape[1]] = wide, narrow
    return sheet


def _difference(pixels: Any, base: Any) -> Any:
    """Return the pixels that differ from the base, in a few colours, on a transparent ground."""
    words = pixels.view(np.uint32)[..., 0]  # one number for each pixel's four bytes
    white = words == 0xFFFFFFFF  # kept exact, or what it rubs out would leave a ghost
    changed = words != base.view(np.uint32)[..., 0]
    result = np.zeros_like(words)
    result[changed] = 0xFFFFFFFF
    if (inked := changed & ~white).any():
        strip = Image.fromarray(words[inked].view(np.uint8).reshape(1, -1, 4)).convert("RGB")
        strip = strip.quantize(COLOURS, Image.Quantize.FASTOCTREE).convert("RGBA")
        result[inked] = np.asarray(strip).view(np.uint32).ravel()
    return result[..., None].view(np.uint8)


def _webp(pixels: Any) -> bytes:
    file = io.BytesIO()
    # More effort saves about a tenth of the bytes, and takes twice the time.
    Image.fromarray(pixels).save(file, "webp", lossless=True, method=1, quality=0)
    return file.getvalue()
