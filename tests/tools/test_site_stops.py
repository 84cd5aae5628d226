"""However far a lab's sliders are thinned, they keep what its lesson tells the reader to try."""

import itertools
import re
from fractions import Fraction

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from bsmteach.labs import SIGMA, Lab, Slider
from tests.helpers.lesson_runner import LESSONS, NOTEBOOKS
from tools.site.running import labs_of
from tools.site.stops import named_settings, thinned

# What the lessons ask for in words, model-labelled. Every combination within a lab is wanted.
ASKED = {
    "01 fan": {"ahead": [1, 2, 4]},
    "02 lognormal": {"sigma": [0.3, 0.6], "t": [1, 5]},
    "02 drift_and_volatility": {"mu": [0.3]},
    "03 curvature": {"n": [-1, 0, 0.5, 1, 2]},
    "03 two_rules": {"sigma": [0.3, 0.6], "steps": [128], "function": ["S²", "1/S"]},
    "04 one_week": {"shares": [0.64]},
    "04 one_path": {"path": [1, 2], "time": [0.25, 1]},
    "04 many_paths": {"N": [4, 256], "mu": [-0.1, 0.2]},
    "05 cauchy_euler": {"a": [1], "b": [-0.25, 0, 0.25]},
    "05 modes": {"c": [0, 0.05], "r": [0.05]},
    "05 sum_of_modes": {"count": [1, 61, 201], "left": [0, 1]},
    "06 two_areas": {"S": [100], "sigma": [0.4, 0.7]},
    "06 spreading": {"r": [0], "left": [0.25, 1], "sigma": [0.2, 0.4]},
    "07 two_worlds": {"mu": [0.05, 0.15]},
    "07 greeks": {"greek": ["gamma", "vega"], "T": [0.25, 1]},
    "07 balance": {"actual": [0.1, 0.3]},
    "08 mesh_ratio": {"delta": [0.495, 0.5, 0.505, 0.55]},
    "08 amplification": {"delta": [0.25, 0.5, 0.51]},
    "09 three_schemes": {"delta": [2, 5, 10]},
    "09 ringing": {"M": [15, 16, 32], "start": [0, 1]},
    "10 zigzag": {"K": [110], "M": range(10, 81)},
    "12 grading": {"strength": [1, 3, 8]},
    "13 waves": {"tau": [0, 0.02], "Y": [10, 20, 30]},
    "13 contour": {"n": [10, 20, 48]},
    "14 newton": {"start": [0.15, 0.2, 0.24, 1], "K": [130, 150]},
    "14 jumps": {"mean": [0], "intensity": [0]},
    "15 hedge": {"sigma": [0.07, 0.19, 0.24]},
    "20 exchange": {"rho": [0.8, 1], "sigma2": [0, 0.25, 0.3]},
}
GREEK = {"σ": "sigma", "δ": "delta", "μ": "mu", "τ": "tau", "λ": "lambda", "γ": "gamma"}
GREEK |= {"ρ": "rho", "θ": "theta", "κ": "kappa", "ξ": "xi", "Δ": "Delta"}


def written_out(cells, index, lab):
    """Give each $x = 0.3$ that stands beside a lab whose slider's label ends in x."""
    text = " ".join(c.source for c in cells[index - 1 : index + 2] if c.cell_type == "markdown")
    for name, slider in lab.controls().sliders.items():
        symbol = slider.label.split()[-1]
        tex = rf"\\{GREEK[symbol]}" if symbol in GREEK else re.escape(symbol)
        for figure in re.findall(rf"\${tex} = (-?[\d.]+|\\frac\d\d)\$", text):
            value = float(Fraction(re.sub(r"\\frac(\d)", r"\1/", figure)))
            if len(symbol) == 1 and value in slider.stops:
                yield name, value


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_the_thinnest_sliders_keep_what_the_lesson_names(path):
    cells = nbformat.read(path, as_version=4).cells
    asked = {key[3:]: wanted for key, wanted in ASKED.items() if key[:2] == path.name[:2]}
    for index, lab in labs_of(cells, NOTEBOOKS):
        controls = lab.controls()
        grid = thinned(controls, named_settings(cells[index], controls), budget=0)
        settings = grid.settings()
        assert lab._values() in settings
        assert len(settings) <= 2000, f"cell {index}: it names too many settings to draw"
        for name, slider in lab._sliders.items():
            ends = [slider.low, slider.high] if isinstance(slider, Slider) else slider.options
            assert [grid.stops[name][n] for n in (0, -1)] == pytest.approx([ends[0], ends[-1]])
        for name, value in written_out(cells, index, lab):
            assert value in grid.stops[name], f"cell {index}: add {name} = {value} to its settings"
        wanted = asked.pop(lab._draw.__qualname__.split(".")[0], {})
        drawn = {tuple(setting[name] for name in wanted) for setting in settings}
        assert set(itertools.product(*wanted.values())) - drawn == set(), (index, list(wanted))
    assert asked == {}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"vol": [0.3]}, r"name 'vol': give a slider from \['sigma'\]"),
        ({"sigma": [0.3, 0.305]}, "0.305.*stops, which begin .0.1, 0.11, 0.12. and end at 0.6"),
        ({"sigma": 0.3}, "are 0.3: give a list"),
    ],
)
def test_a_setting_that_the_lab_lacks_is_refused(settings, message):
    controls = Lab(lambda ax, sigma: None, {"sigma": SIGMA}).controls()
    with pytest.raises(ValueError, match=message):
        named_settings(new_code_cell(metadata={"bsmteach": {"settings": settings}}), controls)


def test_a_budget_is_filled_but_not_passed_and_an_opening_between_steps_is_kept():
    sliders = {"a": Slider("a", 0, 1, step=0.03, start=0.5), "sigma": SIGMA}
    lab = Lab(lambda ax, a, sigma, seed: None, sliders, seed=4)
    grid = thinned(lab.controls(), {"sigma": [0.17]}, budget=300)
    assert 250 < len(grid.settings()) <= 300 and grid.seeds == [4, 5, 6]
    assert {0, 0.5, 1} <= set(grid.stops["a"]) and 0.17 in grid.stops["sigma"]
