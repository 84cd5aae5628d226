"""The tests that every lesson passes. Each file in tests/lessons/ inherits them."""

import ast
import importlib
import re
import warnings

import numpy as np
import pytest

from bsmteach.exercises import Exercise
from tests.helpers.coaching import hint_faults, run_in_order
from tests.helpers.lab_probe import corners, faults, move, pixels, press, stops
from tests.helpers.lesson_runner import LessonRun, code_in
from tests.helpers.quoted_figures import unsupported_figures

CHECKED = re.compile(r"exercises\.(\w+)\.check")
UNFOLDS = re.compile(r"\btime\b|years left|\bsteps\b|computed|valued|added|zooms|hedges N|modes")


class LessonRules:
    number = ""
    fewest_exercises = 4
    slips = []  # (old, new): with this edit to a code cell, a check must fail
    wrong_answers = []  # (old, new, words): with this edit to a solution, the hint has these words
    facts = []  # figures in the prose that are given rather than computed

    @pytest.fixture(scope="class")
    @classmethod
    def run(cls):
        return LessonRun(cls.number)

    @pytest.fixture(scope="class")
    @classmethod
    def answer(cls, run):
        return run_in_order(run)

    @pytest.mark.slow
    def test_each_slip_fails_a_check_and_each_check_can_fail(self, run):
        caught = set()
        for old, new in self.slips:
            failed = run.run_with_slip(old, new)
            assert failed, f"no check notices {new!r} in place of {old!r}"
            caught |= failed
        checks = {
            (f"cell {index}", node.lineno)
            for index in run.printed
            for node in ast.walk(ast.parse(run.cells[index].source))
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "verify"
        }
        assert checks, "the lesson verifies nothing"
        assert not checks - caught, "no slip makes these calls of verify fail"

    def test_each_exercise_is_followed_by_a_folded_solution(self, run):
        exercises = run.indices("exercise")
        assert len(exercises) >= self.fewest_exercises
        assert run.indices("solution") == [index + 1 for index in exercises]
        for index in run.indices("solution"):
            cell = run.cells[index]
            assert cell.cell_type == "markdown", "a solution must not run with Run All"
            assert cell.source.startswith("<details>\n<summary>")
            assert cell.source.endswith("</details>")

    def test_an_untouched_exercise_says_so(self, run):
        for index in run.indices("exercise"):
            assert run.printed[index].startswith("Not answered yet."), run.cells[index].source

    def test_each_solution_is_accepted(self, run, answer):
        for index in run.indices("solution"):
            solution = code_in(run.cells[index].source)
            printed = answer(index, solution)
            assert "Correct." in printed and "Not " not in printed, printed
            assert CHECKED.findall(solution) == CHECKED.findall(run.cells[index - 1].source)

    def test_a_typical_wrong_answer_gets_its_hint(self, run, answer):
        solutions = {index: code_in(run.cells[index].source) for index in run.indices("solution")}
        untried = set(solutions)
        for old, new, words in self.wrong_answers:
            holders = [index for index, code in solutions.items() if old in code]
            assert len(holders) == 1, f"{old!r} should be in one solution, not {len(holders)}"
            printed = answer(holders[0], solutions[holders[0]].replace(old, new))
            assert "Not yet." in printed and words in printed, printed
            untried.discard(holders[0])
        assert not untried, "these solutions have no wrong answer"

    def test_each_exercise_has_three_hints_and_the_first_keeps_the_answer(self, run):
        module = importlib.import_module(f"bsmteach.exercises.lesson{self.number}")
        solutions = [code_in(run.cells[index].source) for index in run.indices("solution")]
        found = {
            name: hint_faults(thing, "".join(s for s in solutions if f".{name}.check" in s))
            for name, thing in vars(module).items()
            if isinstance(thing, Exercise)
        }
        assert found and {name: faults for name, faults in found.items() if faults} == {}

    def test_each_exercise_cell_checks_one_name_of_its_own(self, run):
        names = [CHECKED.findall(run.cells[index].source) for index in run.indices("exercise")]
        assert all(len(checked) == 1 for checked in names), names
        assert len({checked[0] for checked in names}) == len(names), names

    def test_each_picture_is_tagged_captioned_and_legible(self, run):
        live = [index for index, labs in run.labs.items() if any(lab._live for lab in labs)]
        assert live and live == run.indices("lab")
        for index, labs in run.labs.items():
            for lab in labs:
                assert len(lab._caption) > 30, run.cells[index].source
                assert not faults(lab), run.cells[index].source

    @pytest.mark.slow
    def test_each_slider_works_at_both_ends(self, run):
        for index in run.indices("lab"):
            (lab,) = run.labs[index]
            name, opening = run.cells[index].source[-60:], pixels(lab)
            start = {key: slider.start for key, slider in lab._sliders.items()}
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                for key, slider in lab._sliders.items():
                    changed = False
                    for value in stops(slider):
                        assert not faults(move(lab, **{**start, key: value})), (name, key, value)
                        changed |= not np.array_equal(pixels(lab), opening)
                    assert changed, f"{name}: the slider {key} changes nothing"
                for corner in corners(lab):
                    assert not faults(move(lab, **corner)), (name, corner)
            assert np.array_equal(pixels(move(lab, **start)), opening), f"{name}: the noise moved"

    def test_each_lab_has_the_buttons_that_suit_it(self, run):
        for index, labs in run.labs.items():
            for lab in labs:
                buttons = lab._buttons if lab._live else {}
                assert ("New noise" in buttons) == (index in run.random), run.cells[index].source
                if any(UNFOLDS.search(slider.label) for slider in lab._sliders.values()):
                    assert "Play" in buttons, run.cells[index].source

    @pytest.mark.slow
    def test_new_noise_changes_the_picture_and_reset_brings_it_back(self, run):
        for index in run.random & set(run.labs):
            (lab,) = run.labs[index]
            opening = pixels(press(lab, "Reset"))
            for corner in corners(lab, most=3):
                before = pixels(move(lab, **corner))
                assert not faults(press(lab, "New noise")), (lab._caption, corner)
            assert not np.array_equal(pixels(lab), before), lab._caption
            assert np.array_equal(pixels(press(lab, "Reset")), opening)

    def test_a_figure_quoted_in_the_prose_is_one_that_a_cell_shows(self, run):
        assert unsupported_figures(run.cells) - set(self.facts) == set()
