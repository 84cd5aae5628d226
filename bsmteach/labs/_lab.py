"""A lab: sliders, buttons, a line of figures, a picture and its caption."""

import asyncio
import base64
import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets
from IPython.display import display
from traitlets import Unicode

from .. import _inputs
from ._canvas import DPI, WIDTH, Canvas
from ._controls import Choice, Controls, Slider
from ._style import BLACK, GREY

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
OFF_THE_PICTURE = "Arrowheads mark where a curve or a point lies outside the picture."
REST = 0.5  # seconds without a move, after which the picture is sharpened
PLAY = 10.0  # seconds for a whole slider, but a step takes from 0.1 to 1


class _Image(ipywidgets.Image):
    # In the browser a widget with a tooltip fails to draw unless it has a description too.
    description = Unicode("").tag(sync=True)
    tooltip = Unicode("").tag(sync=True)  # ipywidgets 7, which Colab has, lacks it


class _Timer:
    """Calls a function once, later, while the kernel is idle. With no kernel it does nothing."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action
        self._pending: asyncio.TimerHandle | None = None

    def start(self, seconds: float) -> None:
        self.stop()
        try:
            self._pending = asyncio.get_running_loop().call_later(seconds, self._action)
        except RuntimeError:
            self._pending = None

    def stop(self) -> None:
        if self._pending:
            self._pending.cancel()


class Lab:
    """A picture that follows its sliders, and stays as a still picture when no kernel runs.

    `draw` gets one matplotlib axes for each panel, then each slider's value by name. It may
    return one line of text, which is shown above the picture. Labelled curves get a legend.
    Each call gets panels as new. It is quickest when only the curves change from call to call.

    Parameters
    ----------
    draw : callable
        The function that draws one frame.
    sliders : dict, optional
        A `Slider` or `Choice` for each argument of `draw`. With none, it is a picture.
    caption : str, optional
        What the picture shows, in plain words. It is also the text alternative.
    panels : int or sequence of float, optional
        The number of panels side by side, or their relative widths.
    height : float, optional
        The picture's height in inches.
    three_d : bool, optional
        Whether the panels are 3-D.
    heavy : bool, optional
        Redraw when a slider is let go, rather than while it moves.
    seed : int, optional
        The opening seed of a lab with random numbers. `draw` then gets `seed` too, and a
        New noise button changes it.
    play : str, optional
        The name of the slider that a Play button runs to its end.

    Examples
    --------
    A notebook shows the lab if it is the last line of a cell.

    >>> from bsmteach.labs import Lab, Slider
    >>> def draw(ax, K):
    ...     ax.plot([0, K, 200], [0, 0, 200 - K], label="call")
    ...     return f"The kink is at {K}."
    >>> strike = Slider("strike K", 50, 150, step=5, start=100)
    >>> lab = Lab(draw, {"K": strike}, caption="A call's payoff.")
    """

    def __init__(
        self,
        draw: Callable[..., Any],
        sliders: Mapping[str, Slider | Choice] | None = None,
        *,
        caption: str = "",
        panels: int | Sequence[float] = 1,
        height: float = 3.5,
        three_d: bool = False,
        heavy: bool = False,
        seed: int | None = None,
        play: str | None = None,
    ) -> None:
        self._draw, self._sliders, self._caption = draw, dict(sliders or {}), caption
        if play is not None and play not in self._sliders:
            raise ValueError(f"play is {play!r}: give a slider's name, from {list(self._sliders)}.")
        if seed is not None and "seed" in self._sliders:
            raise ValueError("A slider is named 'seed', and seed is given too: keep one of them.")
        self._heavy, self._played = heavy, play
        self._seed = None if seed is None else _inputs.count("seed", seed, 0, 2**63)
        self._noise = 0  # how often New noise has been pressed
        self._live = bool(self._sliders) or seed is not None
        self._resetting = False
        self._rest, self._pace = _Timer(self._sharpen), _Timer(self._step)
        self._canvas = Canvas([1] * panels if isinstance(panels, int) else panels, height, three_d)
        self._widgets = {name: self._widget(name) for name in self._sliders}
        self._render()
        if self._live:
            self._assemble()

    def controls(self) -> Controls:
        """Describe the sliders and buttons, for a program that shows the lab with no kernel.

        Returns
        -------
        Controls
            `sliders` gives each slider by name, with its `label`, `start`, `step`, `stops` and
            their `texts`. `play` and `seed` are as the lab was given them. None of these
            changes when a slider is moved.

        Examples
        --------
        >>> from bsmteach.labs import Lab, Slider
        >>> lab = Lab(lambda ax, K: None, {"K": Slider("strike K", 90, 110, step=10, start=100)})
        >>> lab.controls().sliders["K"].stops
        [90, 100, 110]
        """
        sliders = {name: slider._describe() for name, slider in self._sliders.items()}
        return Controls(sliders, self._played, self._seed)

    def _widget(self, name: str) -> Any:
        slider = self._sliders[name]
        if not isinstance(slider, Slider | Choice):
            raise ValueError(f"The slider {name!r} is {slider!r}: give a Slider or a Choice.")
        widget = slider._widget()
        widget.description, widget.continuous_update = slider.label, not self._heavy
        widget.style.description_width = "initial"
        width = "47%" if len(self._sliders) in (1, 2, 4) else "31%"
        widget.layout = {"width": width, "min_width": "280px"}
        widget.observe(self._refresh, "value")
        return widget

    def _assemble(self) -> None:
        actions = {"Reset": self._reset}
        if self._seed is not None:
            actions["New noise"] = self._new_noise
        if self._played:
            actions["Play"] = self._play_or_pause
        self._buttons = {name: _button(name, action) for name, action in actions.items()}
        self._line, self._note = ipywidgets.HTML(), ipywidgets.HTML()
        self._image = _Image(
            tooltip=self._caption,
            width=round(WIDTH * DPI),
            layout={"max_width": "100%", "align_self": "flex-start", "margin": "0"},
        )
        sliders = ipywidgets.Box(
            list(self._widgets.values()), layout={"flex_flow": "row wrap", "grid_gap": "0 18px"}
        )
        buttons = ipywidgets.Box(
            [*self._buttons.values(), self._note], layout={"flex_flow": "row wrap"}
        )
        self._box = ipywidgets.VBox(
            [sliders, buttons, self._line, self._image], layout={"max_width": "964px"}
        )
        self._box.add_class("bsmteach-lab")  # the JupyterLab extension looks for this
        self._send()

    def _values(self) -> dict[str, Any]:
        values = {name: self._sliders[name]._tidy(w.value) for name, w in self._widgets.items()}
        return values if self._seed is None else {**values, "seed": self._seed + self._noise}

    def _render(self) -> None:
        self._rest.stop()
        readout = self._canvas.render(self._draw, self._values())
        self._readout = readout if isinstance(readout, str) else ""
        self._warning = OFF_THE_PICTURE if self._canvas.arrowheads else ""

    def _send(self) -> None:
        self._show(*self._canvas.quick())
        self._line.value = _status(self._readout)
        self._note.value = _status(self._warning, "font-style: italic; padding-left: 12px")
        self._rest.start(REST)

    def _show(self, kind: str, picture: bytes) -> None:
        with self._image.hold_sync():
            self._image.format, self._image.value = kind, picture

    def _sharpen(self) -> None:
        self._show(*self._canvas.sharp())

    def _refresh(self, _change: Any = None) -> None:
        if self._resetting:
            return
        try:
            self._render()
        except Exception as error:
            self._pause()
            # JupyterLab sends a callback's traceback to a log that few people open.
            self._line.value = _status(f"The picture was not redrawn. {error!r}")
            raise
        self._send()

    def _reset(self) -> None:
        self._pause()
        self._noise, self._resetting = 0, True  # one redraw for all the sliders
        for name, widget in self._widgets.items():
            widget.value = self._sliders[name].start
        self._resetting = False
        self._refresh()

    def _new_noise(self) -> None:
        self._noise += 1
        self._refresh()

    def _play_or_pause(self) -> None:
        if self._buttons["Play"].description == "Pause":
            self._pause()
        else:
            self._buttons["Play"].description = "Pause"
            self._step(rewind=True)

    def _step(self, rewind: bool = False) -> None:
        """Move the played slider on by one stop. Play at the end starts from the beginning."""
        assert self._played
        slider, widget = self._sliders[self._played], self._widgets[self._played]
        ahead = slider._after(slider._tidy(widget.value)) or (slider._stops() if rewind else [])
        if ahead:
            widget.value = ahead[0]
        if len(ahead) > 1:
            self._pace.start(min(max(PLAY / len(slider._stops()), 0.1), 1.0))
        else:
            self._pause()

    def _pause(self) -> None:
        self._pace.stop()
        if self._played:
            self._buttons["Play"].description = "Play"

    def _ipython_display_(self) -> None:
        values = self._values()
        settings = ",  ".join(f"{s.label}: {values[name]}" for name, s in self._sliders.items())
        title = f"Lab ({settings})" if settings else "Picture"
        lines = [(settings, GREY), (self._readout, BLACK), (self._warning, GREY)]
        still = self._canvas.still([line for line in lines if line[0]])
        # The JupyterLab extension knows a lab by this text and the picture's "alt", as in 1.0.0.
        bundle: dict[str, Any] = {
            "image/png": base64.b64encode(still).decode(),
            "text/plain": f"{title}\n{self._readout}".strip(),  # nbval compares this
        }
        if self._live:
            view = {"version_major": 2, "version_minor": 0, "model_id": self._box.model_id}
            bundle[WIDGET_VIEW] = view
        metadata = {"image/png": {"alt": self._caption, "width": round(WIDTH * DPI)}}
        display(bundle, metadata=metadata, raw=True)
        if self._caption:
            caption = f'<p class="bsmteach-caption"><em>{html.escape(self._caption)}</em></p>'
            display({"text/html": caption, "text/plain": self._caption}, raw=True)


def _button(name: str, action: Callable[[], None]) -> Any:
    button = ipywidgets.Button(description=name, layout={"width": "100px"})
    button.on_click(lambda _: action())
    return button


def _status(text: str, style: str = "font-size: 15px") -> str:
    return f'<div role="status" style="{style}">{html.escape(text)}</div>'
