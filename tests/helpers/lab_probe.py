"""Moves a lab's sliders and reads what it has drawn."""

import io
import itertools
import random

import numpy as np
from PIL import Image

from bsmteach.labs import Choice


def move(lab, **values):
    """Set sliders through their widgets, as the browser does. Returns the lab."""
    if not values:
        return lab
    controls = [lab._widgets[name] for name in values]
    for control in controls[:-1]:  # one redraw for the lot
        control.unobserve(lab._refresh, "value")
    unchanged = controls[-1].value == list(values.values())[-1]
    for control, value in zip(controls, values.values(), strict=True):
        control.value = value
        assert control.value == value, f"{value} is off the slider {control.description}"
    for control in controls[:-1]:
        control.observe(lab._refresh, "value")
    if unchanged:
        lab._refresh(None)
    return lab


def press(lab, button):
    lab._buttons[button].click()
    return lab


def panels(lab):
    return lab._canvas.panels


def readout(lab):
    return lab._readout


def note(lab):
    return lab._note.value


def leaves(ax):
    """Say whether a point of a line lies clearly above or below the panel."""
    x0, y0, x1, y1 = ax.bbox.extents
    points = [line.get_transform().transform(line.get_xydata()).T for line in ax.lines]
    return any(((x0 < x) & (x < x1) & ((y < y0 - 3) | (y > y1 + 3))).any() for x, y in points)


def curve(lab, label, panel=0):
    """Return the x and y of the line with this label."""
    lines = [line for line in panels(lab)[panel].lines if line.get_label() == label]
    assert len(lines) == 1, f"{len(lines)} lines are labelled {label!r}"
    return lines[0].get_xydata().T


def pixels(lab):
    """Return the picture that the browser is sent."""
    picture = lab._image.value if lab._live else lab._canvas.quick()[1]
    return np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"))


def stops(slider):
    """Return both ends of a slider, or every option of a choice."""
    return list(slider.options) if isinstance(slider, Choice) else [slider.low, slider.high]


def corners(lab, most=8):
    """Return settings with every slider at an end: all of them, or a seeded sample."""
    ends = [(stops(slider)[0], stops(slider)[-1]) for slider in lab._sliders.values()]
    every = list(itertools.product(*ends))
    if len(every) > most:
        every = [every[0], every[-1], *random.Random(0).sample(every[1:-1], most - 2)]
    return [dict(zip(lab._sliders, values, strict=True)) for values in every]


def faults(lab):
    """Return what is wrong with the picture as it stands."""
    found, picture, figure = [], pixels(lab), lab._canvas.figure
    if lab._canvas.three_d:
        figure.draw_without_rendering()  # only drawing puts a 3-D label in its place
    else:
        for axis in (axis for ax in panels(lab) for axis in (ax.xaxis, ax.yaxis)):
            axis.get_tightbbox()  # places the label, which a kept background does not need
    for number, ax in enumerate(panels(lab)):
        x0, y0, x1, y1 = np.round(ax.bbox.extents).astype(int)
        inside = picture[::-1][y0 + 3 : y1 - 3, x0 + 3 : x1 - 3]
        if (inside.min(axis=2) < 215).sum() < 60:
            found.append(f"panel {number} is blank")
        for axis in (ax.xaxis, ax.yaxis):
            if ax.axison and len(axis.get_majorticklocs()) and not axis.label.get_text():
                found.append(f"panel {number} has no {axis.axis_name} label")
        if lab._live and not lab._canvas.three_d and leaves(ax) and "outside" not in note(lab):
            found.append(f"a curve leaves panel {number}, and the lab does not say so")
    words = [text for ax in figure.axes for text in (ax.title, ax.xaxis.label, ax.yaxis.label)]
    words = [text for text in words if text.get_text()] + figure.legends
    boxes = [text.get_window_extent() for text in words]
    for text, box in zip(words, boxes, strict=True):
        if not all(figure.bbox.padded(2).contains(*corner) for corner in box.corners()):
            found.append(f"{text} runs off the picture")
        if box.padded(-1).count_overlaps(boxes) > 1 and not lab._canvas.three_d:
            found.append(f"{text} overlaps other words")
    if len(readout(lab)) > 115 or {"nan", "inf"} & set(readout(lab).replace(",", " ").split()):
        found.append(f"the readout is too long or not a number: {readout(lab)}")
    return found
