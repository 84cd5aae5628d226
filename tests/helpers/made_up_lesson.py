"""A small lesson with two labs, whose frames are quick to draw, and the ways to read a frame."""

import nbformat
import numpy as np
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from bsmteach.labs._canvas import Canvas
from tools.site.sheets import DPI

DRAWING = """
import numpy as np
from bsmteach.labs import Choice, Lab, Slider

def lines(left, right, a, shape, seed):
    x = np.linspace(0, 1, 9)
    left.plot(x, a * x ** (1 if shape == "straight" else 3), label="curve")
    right.plot(x, np.random.default_rng(seed).random(9), label="noise")
    left.set(xlim=(0, 1), ylim=(0, 0.9), xlabel="x", ylabel="y")
    right.set(xlim=(0, 1), ylim=(0, 1), xlabel="x", ylabel="z")
    return f"a = {a:.2f}, {shape}, seed {seed} </script>"
"""
FIRST = """
sliders = {
    "a": Slider("slope a", 0, 1, step=0.01, start=0.5),
    "shape": Choice("shape", ["straight", "bent"], start="straight"),
}
Lab(lines, sliders, caption="Two lines.", panels=2, seed=7, play="a")
"""
SECOND = """
def dot(ax, n):
    ax.plot(n, 1, "o")
    ax.set(xlim=(0, 4), ylim=(0, 2))

Lab(dot, {"n": Slider("n", 1, 3, step=1, start=1)}, caption="A dot.")
"""


def lab_cell(source, caption, **settings):
    metadata = {"image/png": {"alt": caption}}
    still = new_output("display_data", {"image/png": ""}, metadata=metadata)
    return new_code_cell(
        source, outputs=[still], metadata={"tags": ["lab"], "bsmteach": {"settings": settings}}
    )


def write_lesson(folder, words="Set $a = 0.37$.", second=SECOND, name="00_made_up", a=0.37):
    cells = [
        new_code_cell(DRAWING),
        new_markdown_cell(words),
        lab_cell(FIRST, "Two lines.", a=[a]),
        new_markdown_cell("## A dot"),
        lab_cell(second, "A dot."),
    ]
    nbformat.write(new_notebook(cells=cells), path := folder / f"{name}.ipynb")
    return path


def own_picture(lab, **values):
    """Return what the lab's function draws on a new canvas, at the site's resolution."""
    canvas = Canvas(lab._canvas.widths, lab._canvas.height, lab._canvas.three_d)
    canvas.dpi = DPI
    canvas.render(lab._draw, lab._values() | values)
    return canvas.pixels[..., :3]


def stored_picture(folder, number):
    picture = Image.open(folder / "base.webp").convert("RGBA")
    picture.alpha_composite(Image.open(folder / f"{number}.webp").convert("RGBA"))
    return np.asarray(picture)[..., :3]


def unlike(picture, other):
    """Count the pixels that differ by more than the frames' few colours explain."""
    assert picture.shape == other.shape
    return int((abs(picture.astype(int) - other).max(axis=2) > 70).sum())
