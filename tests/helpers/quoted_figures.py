"""Finds the decimals in a lesson's prose that none of its cells supports."""

import re

import numpy as np

from tests.helpers.lesson_runner import tagged

NUMBER = re.compile(r"\d[\d,]*\.?\d*(?:e[-+]?\d+)?")
FIGURE = re.compile(r"(\d[\d,]*\.\d+)(\\?%)?")
CITATION = re.compile(r"(?:[Ss]ections?|arXiv)\s+[\d.]+(?:\s+and\s+[\d.]+)?")
MAP_ROW = re.compile(r"^\| \[\d\d.*\.ipynb\) \|.*", flags=re.M)  # test_routes.py checks its hours


def main_line(cells):
    """Return the cells before the exercises at the end."""
    end = next(i for i, cell in enumerate(cells) if cell.source.startswith("## Exercises"))
    return cells[:end]


def shown_values(cells):
    """Return the numbers in each code cell and its stored output, by the cell's index."""
    shown = {}
    for index, cell in enumerate(cells):
        if cell.cell_type == "code" and not tagged(cell, "exercise"):
            outputs = [out.get("text") or out["data"]["text/plain"] for out in cell.outputs]
            texts = NUMBER.findall(" ".join([cell.source, *outputs]))
            texts += [text.split("e")[0] for text in texts]  # 1.5e-05 is quoted as 1.5 × 10⁻⁵
            shown[index] = [float(text.replace(",", "")) for text in texts]
    return shown


def is_supported(figure, index, shown, percent=False):
    """Say whether a figure in the prose of cell `index` is a shown value, rounded.

    A lesson shows so many numbers that one of them would match a two-digit figure by chance.
    Such a figure must therefore be in the code cell just before it, or the one just after.
    """
    digits = len(figure.replace(".", "").lstrip("0"))
    if digits < 2:
        return True
    sources = list(shown)
    if digits == 2:
        sources = [i for i in shown if i < index][-1:] + [i for i in shown if i > index][:1]
    values = np.array([value for i in sources for value in shown[i]])
    if percent:
        values = np.concatenate([values, 100 * values])
    last_place = 10.0 ** -len(figure.split(".")[1])
    return bool(np.any(abs(values - float(figure)) <= 0.51 * last_place))


def unsupported_figures(cells):
    cells = main_line(cells)
    shown, found = shown_values(cells), set()
    for index, cell in enumerate(cells):
        if cell.cell_type == "markdown":
            prose = CITATION.sub("", MAP_ROW.sub("", cell.source)).replace("{,}", "")
            for text, percent in FIGURE.findall(prose):
                figure = text.replace(",", "")
                if not is_supported(figure, index, shown, bool(percent)):
                    found.add(figure)
    return found
