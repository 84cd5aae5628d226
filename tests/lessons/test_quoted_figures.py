"""The rule that a cell must show each figure in the prose can fail, and seldom passes by chance."""

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from tests.helpers.lesson_runner import LESSONS
from tests.helpers.quoted_figures import is_supported, main_line, shown_values, unsupported_figures


def printing(text):
    return new_code_cell("report()", outputs=[new_output("stream", text=text)])


@pytest.mark.parametrize(
    ("prose", "unsupported"),
    [
        ("Delta is 0.64, or 63.7%, and the error is 1.5 × 10⁻⁵.", set()),
        ("Delta is 0.63.", {"0.63"}),
        ("Delta is 63.7.", {"63.7"}),  # it is no percentage
        ("The call is worth 10.45.", set()),
        ("The call is worth 10.46.", {"10.46"}),
        ("The chance is 0.56.", {"0.56"}),  # it is shown, but far away
        ("See sections 4.2 and 4.3.", set()),
        ("| [01 Noise](01_noise.ipynb) | 5.5 |\n| Price | 7.5 |", {"7.5"}),
    ],
)
def test_which_figures_are_supported(prose, unsupported):
    cells = [
        printing("10.4506 0.5596"),
        printing("0.6368"),
        new_markdown_cell(prose),
        printing("1.5e-05"),
        new_markdown_cell("## Exercises"),
    ]
    assert unsupported_figures(cells) == unsupported


@pytest.mark.parametrize(("pattern", "most"), [("0.{}", 0.02), ("{0[0]}.{0[1]}", 0.05)])
def test_an_arbitrary_figure_is_seldom_accepted(pattern, most):
    """Try 0.10 to 0.99, or 1.0 to 9.9, in every prose cell of the course."""
    figures = [pattern.format(str(digits)) for digits in range(10, 100)]
    accepted = []
    for path in LESSONS:
        cells = main_line(nbformat.read(path, as_version=4).cells)
        shown = shown_values(cells)
        for index in (i for i, cell in enumerate(cells) if cell.cell_type == "markdown"):
            accepted += [is_supported(figure, index, shown) for figure in figures]
    assert np.mean(accepted) < most
