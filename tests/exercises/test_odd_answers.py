"""Whatever is given as an answer, `check` says something useful and `require` fails."""

import importlib
import sys

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from bsmteach.exercises import Exercise, Expression, Function, Number, Options, lesson08
from bsmteach.exercises._progress import LESSONS
from bsmteach.exercises.homework import Between, Formula, NotPassed, Values

x = sp.symbols("x")


class Unprintable:
    def __repr__(self):
        raise RuntimeError("no text")


ENDLESS = []
ENDLESS.append(ENDLESS)
VALUES = [sp.Lambda(x, x), sp.MatrixSymbol("A", 2, 2), sp.Eq(x, 1), Unprintable(), ENDLESS]
VALUES += [10**5000, 5e-324, 1.7e308, None, "?", pd.NA, [[1], [1, 2]], np.ones((7, 7))]
ANSWERS = [*VALUES, *(lambda *_, value=value: value for value in VALUES), lambda *_: sys.exit()]
NUMBER = Number(0.25, tolerance=1e-3, hint="Nudge.")
FORMULA = Expression(x**2, hint="Nudge.")
FUNCTION = Function(lambda a: (a, a**2), cases=[(2.0,), (3.0,)], hint="Nudge.")
WORD = Options("up", mistakes={"down": "It rises."})
CASES = [((2.0,), 4.0), ((3.0,), 9.0)]
HOMEWORK = [Values(CASES), Formula("x", CASES), Between(1, 2)]


@pytest.mark.parametrize("exercise", [NUMBER, FORMULA, FUNCTION, WORD, *HOMEWORK])
def test_an_odd_answer_gets_a_line_and_never_passes(exercise, capsys):
    for answer in ANSWERS:
        exercise.check(answer)
        said = capsys.readouterr().out
        assert said.startswith("Not yet. ") and len(said.split()) > 2
        with pytest.raises(NotPassed if exercise in HOMEWORK else AssertionError, match="^Not yet"):
            exercise.require(answer)


def test_no_exercise_of_the_course_raises(capsys):
    for number in LESSONS:
        lesson = importlib.import_module(f"bsmteach.exercises.lesson{number}")
        for exercise in (thing for thing in vars(lesson).values() if isinstance(thing, Exercise)):
            for answer in (sp.Lambda(x, x), Unprintable(), lambda *_: sys.exit()):
                exercise.check(answer)
                assert capsys.readouterr().out.startswith("Not yet. ")


@pytest.mark.parametrize(
    ("exercise", "answer", "words"),
    [
        (lesson08.fewest_steps, sp.Lambda(x, x), "should be a number, but it is Lambda("),
        (FORMULA, sp.Lambda(x, x), "an ordinary sympy formula"),
        (NUMBER, Unprintable(), "something of type Unprintable"),
        (FUNCTION, lambda a: sys.exit(), "raised SystemExit"),
        (FUNCTION, lambda a: sp.MatrixSymbol("A", 2, 2), "Return plain numbers"),
    ],
)
def test_the_line_says_what_was_wanted(exercise, answer, words, capsys):
    exercise.check(answer)
    assert words in capsys.readouterr().out


def test_a_diagnosis_that_fails_leaves_the_nudge(capsys):
    faulty = Function(abs, cases=[(2,), (3,)], hint="Nudge.", mistakes=[(lambda a: a / 0, "Why.")])
    faulty.check(lambda a: -a)
    assert capsys.readouterr().out.startswith("Not yet. Nudge.\nFor a hint")


def test_a_function_that_never_ends_can_still_be_interrupted():
    def interrupted(a):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        FUNCTION.check(interrupted)
