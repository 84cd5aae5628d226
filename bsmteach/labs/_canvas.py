"""One lasting figure that redraws quickly.

Ticks, labels and legends take most of matplotlib's time and seldom change. So they are drawn once
and kept as a background, and each frame draws only the curves on a copy of it. Every frame starts
from panels that are as new, and the background is kept only if the frame sets the same on them.
"""

import contextlib
import io
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.container import Container
from matplotlib.figure import Figure
from PIL import Image

from ._edges import arrowheads
from ._snapshot import Snapshot
from ._style import STYLE

WIDTH, DPI = 9.6, 100  # inches, and pixels to the inch
LEFT, RIGHT, TOP, BOTTOM, GAP = 0.85, 0.25, 0.32, 0.56, 0.95  # margins, in inches
LARGEST_SVG = 2_000_000  # bytes. A browser stalls on a drawing with very many marks.
# What a legend's entry copies from its curve.
_LOOKS: tuple[str, ...]
_LOOKS = ("color", "facecolor", "edgecolor", "alpha", "linestyle", "linewidth", "hatch", "marker")
_LOOKS += ("markersize", "markerfacecolor", "markeredgecolor", "markeredgewidth", "fillstyle")
_TURN = threading.RLock()


@contextlib.contextmanager
def _styled() -> Iterator[None]:
    # A kernel may serve sliders in a second thread, and matplotlib's settings are global.
    with _TURN, matplotlib.rc_context(STYLE):
        yield


@contextlib.contextmanager
def _hidden(artists: list[Any]) -> Iterator[None]:
    artists = [artist for artist in artists if artist.get_visible()]
    for artist in artists:
        artist.set_visible(False)
    try:
        yield
    finally:
        for artist in artists:
            artist.set_visible(True)


class Canvas:
    """A row of panels that a function draws on again and again."""

    width, dpi = WIDTH, DPI  # the web site draws finer, and narrower for a phone

    def __init__(self, widths: Sequence[float], height: float, three_d: bool) -> None:
        self.widths, self.height, self.three_d = widths, height, three_d
        self.panels: list[Any] = []
        self.arrowheads: list[Any] = []
        self.legends: dict[Any, Any] = {}  # the legend under each panel that has one
        self.pixels: Any = None  # the last frame, as rows of red, green, blue and alpha
        self._background: Any = None
        self._layout: Any = None
        self._plain = False  # whether the last frame left the figure fit for the next

    def render(self, draw: Callable[..., Any], values: dict[str, Any]) -> Any:
        """Draw a frame and return whatever `draw` returned."""
        with _styled():
            if self._plain:
                self._wipe()
            else:
                self._build()
            self.arrowheads, self._plain = [], False  # which stands if `draw` fails halfway
            figure_before, size_before = Snapshot(self.figure), self.figure.bbox.bounds
            readout = draw(*self.panels, **values)
            figure_changed = figure_before.changes() or self.figure.bbox.bounds != size_before
            self._plain = not figure_changed and all(map(_is_plain, self.panels))
            if self._plain:
                self._blit()
            else:
                self._layout = None
                self._lay_out()
                self._agg.draw()
            if not self.three_d:
                self.arrowheads = [head for ax in self.figure.axes for head in arrowheads(ax)]
            for head in self.arrowheads:
                self.figure.draw_artist(self.figure.add_artist(head))
            self.pixels = np.asarray(self._agg.buffer_rgba())  # saving swaps the buffer
        return readout

    def background(self) -> Any:
        """Return the pixels of the axes and words, or the whole frame if they are not kept."""
        return np.array(self.pixels if self._background is None else self._background)

    def quick(self) -> tuple[str, bytes]:
        """Return the frame's format and bytes, as a JPEG, which is quicker to make than a PNG."""
        file = io.BytesIO()
        frame = Image.frombuffer("RGBX", self._agg.get_width_height(), self.pixels)
        frame.save(file, "jpeg", quality=92, subsampling=0)
        return "jpeg", file.getvalue()

    def sharp(self) -> tuple[str, bytes]:
        """Return the frame's format and bytes, as a drawing that is sharp at any size."""
        with _styled():
            svg = _saved(self.figure, "svg")
        return ("svg+xml", svg) if len(svg) <= LARGEST_SVG else ("png", self.still([]))

    def still(self, lines: Sequence[tuple[str, str]]) -> bytes:
        """Return a small PNG at twice the size, under lines of words that each have a colour."""
        with _styled():
            header = Figure((self.width, 0.25 * len(lines)), DPI)
            for row, (text, colour) in enumerate(lines):
                y = 1 - (row + 0.8) / len(lines)
                header.text(0.01, y, text, color=colour, size=10.5, parse_math=False)
            parts = [header, self.figure] if lines else [self.figure]
            rgba = np.frombuffer(b"".join(_saved(part, "rgba") for part in parts), np.uint8)
        image = Image.fromarray(rgba.reshape(-1, round(2 * self.width * DPI), 4)).convert("RGB")
        file = io.BytesIO()
        image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(file, "png")
        return file.getvalue()

    def _build(self) -> None:
        self.figure = Figure((self.width, self.height), self.dpi)
        self._agg = FigureCanvasAgg(self.figure)
        self.legends = {}
        grid = self.figure.add_gridspec(1, len(self.widths), width_ratios=self.widths)
        projection = "3d" if self.three_d else None
        self.panels = [
            self.figure.add_subplot(grid[i], projection=projection) for i in range(grid.ncols)
        ]
        for ax in self.panels:
            for axis in _axes_of(ax):
                axis.get_major_ticks(1)  # the first tick is made once, as a model for the rest
                axis.get_minor_ticks(1)
        self._as_new = [Snapshot(ax) for ax in self.panels]
        self._frames: list[Any] = [None for _ in self.panels]
        self._base_shows: Any = None
        self._layout = None

    def _wipe(self) -> None:
        """Make the panels as new. The layout, the legends and the background are kept."""
        for head in self.arrowheads:
            head.remove()
        for ax, as_new in zip(self.panels, self._as_new, strict=True):
            for axis in _axes_of(ax):
                if axis.get_scale() != "linear":  # it is built into the panel's transforms
                    ax.set(**{f"{axis.axis_name}scale": "linear"})
            as_new.restore()

    def _blit(self) -> None:
        settings = [as_new.changes() for as_new in self._as_new]
        self._lay_out()
        for ax in self.panels:
            _place(ax)
        frames = [
            [_frame(ax), changes, self._layout]
            for ax, changes in zip(self.panels, settings, strict=True)
        ]
        shown = [ax for ax in self.panels if ax.get_visible()]
        moving = [artist for ax in shown for artist in _drawn(ax) if artist.get_visible()]
        if frames == self._frames:
            self._agg.restore_region(self._background)
        else:
            with _hidden(moving):
                self._draw_background(frames)
        solids = [artist for artist in moving if hasattr(artist, "do_3d_projection")]
        for rank, solid in enumerate(sorted(solids, key=lambda solid: -solid.do_3d_projection())):
            solid.set_zorder(2.5 + rank)  # the farthest first, as matplotlib draws them
        for artist in sorted(moving, key=lambda artist: artist.get_zorder()):
            self.figure.draw_artist(artist)

    def _draw_background(self, frames: list[Any]) -> None:
        """Draw the panels that changed, over a kept picture of the legends and the other panels."""
        same = [new if new == old else None for new, old in zip(frames, self._frames, strict=True)]
        changed = [ax for ax, frame in zip(self.panels, same, strict=True) if frame is None]
        if self._base_shows != (same, self._layout):
            with _hidden(changed):
                self._agg.draw()
            self._base = self._agg.copy_from_bbox(self.figure.bbox)
            self._base_shows = same, self._layout
        self._agg.restore_region(self._base)
        for ax in changed:
            self.figure.draw_artist(ax)
        self._background, self._frames = self._agg.copy_from_bbox(self.figure.bbox), frames

    def _lay_out(self) -> None:
        """Place the panels, each with a legend under it, where it can hide no curve."""
        n = len(self.panels)
        right = RIGHT if self._plain and not self.three_d else LEFT
        labels = [[] if ax.get_legend() else _labels(ax) for ax in self.panels]
        looks = [_looks(ax) for ax, words in zip(self.panels, labels, strict=True) if words]
        if (labels, looks, right) == self._layout:
            return
        self._layout = labels, looks, right
        panel_width = (self.width - LEFT - right - GAP * (n - 1)) / n
        self.figure.subplots_adjust(
            left=LEFT / self.width, right=1 - right / self.width, wspace=GAP / panel_width
        )
        self.figure.legends.clear()
        labelled = [ax for ax, words in zip(self.panels, labels, strict=True) if words]
        legends = [self._legend(ax, alone=len(labelled) == 1) for ax in labelled]
        self.legends = {ax: legend for ax, (legend, _) in zip(labelled, legends, strict=True)}
        tallest = max(
            (legend.get_window_extent().height / self.dpi for legend, _ in legends), default=0
        )
        for legend, x in legends:
            legend.set_bbox_to_anchor((x, (tallest + 0.02) / self.height))
        bottom = 0.25 if self.three_d else BOTTOM
        self.figure.subplots_adjust(
            bottom=(bottom + tallest) / self.height, top=1 - TOP / self.height
        )

    def _legend(self, ax: Any, alone: bool) -> tuple[Any, float]:
        """Return a legend with as few rows as fit, and the place of its middle."""
        box = ax.get_position(original=True)
        left, right = (0.01, 0.99) if alone else (box.x0 - 0.07, box.x1 + 0.02)
        handles, labels = ax.get_legend_handles_labels()
        for columns in range(len(labels), 0, -1):
            legend = self.figure.legend(
                handles, labels, ncols=columns, loc="upper center", borderaxespad=0
            )
            half = legend.get_window_extent().width / (2 * self.width * self.dpi)
            if 2 * half <= right - left or columns == 1:
                break
            legend.remove()
        return legend, min(max((box.x0 + box.x1) / 2, left + half), right - half)


def _saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=2 * DPI)
    return file.getvalue()


def _drawn(ax: Any) -> list[Any]:
    """Return everything that a lab has put on this panel."""
    kinds = [ax.images, ax.collections, ax.patches, ax.lines, ax.texts, ax.artists, ax.tables]
    return [artist for kind in kinds for artist in kind] + [*filter(None, [ax.get_legend()])]


def _labels(ax: Any) -> list[str]:
    return ax.get_legend_handles_labels()[1]


def _looks(ax: Any) -> list[Any]:
    """Return the colours, dashes and markers that the panel's legend shows."""
    looks: list[Any] = []
    for handle in ax.get_legend_handles_labels()[0]:
        parts = handle.get_children() if isinstance(handle, Container) else [handle]
        for part in parts[:1]:  # a set of bars is shown by its first
            getters = [getattr(part, f"get_{name}", None) for name in _LOOKS]
            looks += [type(part), *(_first(getter()) for getter in getters if getter)]
    return looks


def _first(look: Any) -> str:
    """Return a look as text. A collection has a list of them, and is shown by the first."""
    if isinstance(look, np.ndarray):
        look = look.tolist()
    return str(look[:4] if isinstance(look, list) else look)  # four, for one colour's numbers


def _axes_of(ax: Any) -> list[Any]:
    return [ax.xaxis, ax.yaxis, ax.zaxis] if ax.name == "3d" else [ax.xaxis, ax.yaxis]


def _is_plain(ax: Any) -> bool:
    """Say whether a panel can be wiped, and its background kept.

    It cannot with an inset or a shared axis, nor in 3-D unless all limits are set.
    """
    sharing = (ax.get_shared_x_axes(), ax.get_shared_y_axes())
    shared = any(len(group.get_siblings(ax)) > 1 for group in sharing)
    loose = ax.name == "3d" and (
        ax.get_autoscalex_on() or ax.get_autoscaley_on() or ax.get_autoscalez_on()
    )
    return not (ax.child_axes or shared or loose)


def _place(ax: Any) -> None:
    """Give a panel its place and shape, as drawing it would. The curves need them first."""
    ax.set_subplotspec(ax.get_subplotspec())
    ax.apply_aspect()
    if ax.name == "3d":
        ax.M = ax.get_proj()
        ax.invM = np.linalg.inv(ax.M)


def _frame(ax: Any) -> list[Any]:
    """Return what the background shows that follows from the curves: limits and ticks."""
    frame = [ax.bbox.bounds]
    for axis in _axes_of(ax):
        ticks = list(axis.get_majorticklocs())
        words = axis.get_major_formatter().format_ticks(ticks)
        frame += [list(axis.get_view_interval()), ticks, words]
    return frame
