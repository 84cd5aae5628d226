"""A record of how a panel stood, to put it back and to tell what a frame has set on it.

Matplotlib has hundreds of settings, and `ax.clear()` is slow and misses some. But each one ends up
as an attribute of some part of the panel. So no setting is named here: every attribute is kept.
"""

import copy
import functools
import inspect
from operator import is_
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.legend import Legend
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Bbox, TransformNode

# These belong to something else, or are replaced and never edited, so their insides are not kept.
_OUTSIDE = (Axes, Figure, FigureCanvasBase, Legend, MarkerStyle, Path, SubplotSpec, TransformNode)
# Attributes that say nothing of the background. If matplotlib renames one, labs only get slower.
_BOOKKEEPING = {"_stale", "_callbacks", "_parents", "_invalid", "_inverted", "_counter"}
_CURVES = {"_children", "containers", "legend_", "_current_image", "_mouseover_set"}
_COLOUR_CYCLES = {"_get_lines", "_get_patches_for_fill"}
_IGNORED = _BOOKKEEPING | _CURVES | _COLOUR_CYCLES | {"ignore_existing_data_limits"}


class Snapshot:
    """Every attribute of a panel or a figure, and of its parts: axes, ticks, spines and words."""

    def __init__(self, owner: Axes | Figure) -> None:
        self._known: dict[int, Any] = {id(owner): owner}
        self._copies: list[tuple[Any, Any, bool]] = []  # a dict or list, its copy, and if it shows
        self._record(vars(owner), shows=True)
        # Limits and positions are boxes, whose arrays are edited in place.
        boxes = [part for part in vars(owner).values() if isinstance(part, Bbox)]
        self._boxes = [(box, _numbers_of(box)) for box in boxes]

    def restore(self) -> None:
        """Undo everything that was drawn or set since the snapshot."""
        for live, saved, _ in self._copies:
            if isinstance(live, dict):
                live.clear()
                live.update(saved)
            else:
                live[:] = saved
        for box, numbers in self._boxes:
            vars(box).update({name: copy.copy(value) for name, value in numbers.items()})
            box.invalidate()

    def changes(self) -> list[Any]:
        """Return what was set since the snapshot, curves and boxes aside, in a form to compare."""
        found: list[Any] = []
        for place, (live, saved, shows) in enumerate(self._copies):
            if not shows or _is_untouched(live, saved):
                continue
            if isinstance(live, dict):
                found += [(place, name) for name in saved if name not in live]
                found += [
                    (place, name, self._frozen(value, ()))
                    for name, value in live.items()
                    if name not in _IGNORED and not (name in saved and _is_same(value, saved[name]))
                ]
            else:
                found.append((place, self._frozen(list(live), ())))
        return found

    def _record(self, thing: Any, shows: bool) -> None:
        is_container = isinstance(thing, dict | list)
        if id(thing) in self._known or not (is_container or _is_matplotlibs(thing)):
            return
        self._known[id(thing)] = thing
        if isinstance(thing, dict):
            self._copies.append((thing, dict(thing), shows))
            for name, part in thing.items():
                if name not in _BOOKKEEPING:
                    self._record(part, shows and name not in _IGNORED)
        elif isinstance(thing, list):
            self._copies.append((thing, list(thing), shows))
            for part in thing:
                self._record(part, shows)
        elif not isinstance(thing, _OUTSIDE):
            self._record(vars(thing), shows)

    def _frozen(self, value: Any, within: tuple[int, ...]) -> Any:
        """Return plain data that is equal for two values which were made in the same way."""
        if value is None or isinstance(value, str | int | float):
            return value
        if id(value) in self._known or isinstance(value, Axes | Figure):
            return id(value)
        if id(value) in within:  # it refers back to an object that holds it
            return within.index(id(value))
        within = (*within, id(value))
        if isinstance(value, np.ndarray):
            return value.shape, value.tobytes()
        if isinstance(value, list | tuple):
            return [self._frozen(part, within) for part in value]
        if isinstance(value, dict):
            names = [name for name in value if name not in _BOOKKEEPING]
            return {name: self._frozen(value[name], within) for name in names}
        if isinstance(value, functools.partial):  # as tick labels are kept
            return value.func, self._frozen([value.args, value.keywords], within)
        if inspect.ismethod(value):
            return value.__func__, self._frozen(value.__self__, within)
        if _is_matplotlibs(value):
            return type(value), self._frozen(vars(value), within)
        if hasattr(value, "__array__"):  # such as a Series, whose == gives no single answer
            return self._frozen(np.asarray(value), within)
        return value


def _is_matplotlibs(thing: Any) -> bool:
    library = type(thing).__module__.partition(".")[0]
    return library in ("matplotlib", "mpl_toolkits") and hasattr(thing, "__dict__")


def _is_untouched(live: Any, saved: Any) -> bool:
    if isinstance(live, dict):
        live, saved = live.values(), saved.values()
    return len(live) == len(saved) and all(map(is_, live, saved))


def _is_same(value: Any, saved: Any) -> bool:
    return value is saved or (type(value) is type(saved) is float and value == saved)


def _numbers_of(box: Bbox) -> dict[str, Any]:
    return {name: copy.copy(value) for name, value in vars(box).items() if name not in _BOOKKEEPING}
