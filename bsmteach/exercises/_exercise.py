"""What every exercise does with an answer: accept it, name a known mistake, or give a hint."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

Hint = str | Sequence[str]
Mistakes = Sequence[tuple[Any, str]]

CORRECT = "Correct."
BLANK = "Not answered yet. Replace the ... with your answer and run the cell again."


class Unanswered(Exception):
    """The answer still holds the ... that the exercise came with."""


class Unusable(Exception):
    """The answer cannot be compared. The message tells the learner why."""


class Exercise:
    """The base of the four kinds of exercise: `Number`, `Expression`, `Function` and `Options`.

    Parameters
    ----------
    expected : object
        The right answer.
    hint : str or list of str
        The steps that `hint()` gives, from a nudge to nearly the method, or just one.
        The first also follows a wrong answer that is not a known mistake.
    mistakes : list of (object, str), optional
        Pairs of a typical wrong answer and the words that name its cause.

    Examples
    --------
    >>> from bsmteach.exercises import Exercise, lesson00
    >>> isinstance(lesson00.writers_profit, Exercise)
    True
    """

    _wanted = "as the question describes"  # ends the words "The answer should be"

    def __init__(self, expected: Any, *, hint: Hint, mistakes: Mistakes = ()) -> None:
        self._expected, self._mistakes = expected, mistakes
        self._steps = [step for step in ([hint] if isinstance(hint, str) else hint) if step]
        self._steps_shown = 0
        self._name = ""  # see give_names

    def hint(self) -> None:
        """Print a hint. Each call goes one step further, and the last step is then repeated.

        Examples
        --------
        >>> from bsmteach.exercises import Number
        >>> payoff = Number(30, tolerance=0.01, hint=["Would you exercise?", "Take S - K."])
        >>> payoff.hint()
        Hint 1 of 2. Would you exercise?
        Run this again for the next hint.
        """
        if not self._steps:
            print("This exercise has no hints.")
            return
        count = len(self._steps)
        self._steps_shown = shown = min(self._steps_shown + 1, count)
        for number, step in enumerate(self._steps[:shown], start=1):
            print(f"Hint {number} of {count}. {step}")  # all so far: a cell's old output is lost
        print("Run this again for the next hint." if shown < count else "That is the last hint.")

    def check(self, answer: Any) -> None:
        """Print feedback on the answer. This never raises, so Run All always reaches the end.

        Parameters
        ----------
        answer : object
            What the question asks for. If it is still ``...``, the feedback says so.

        Examples
        --------
        >>> from bsmteach.exercises import Number
        >>> payoff = Number(30, tolerance=0.01, hint=["Would you exercise?", "Take S - K."])
        >>> payoff.check(130 - 100)
        Correct.
        """
        print(self._judge(answer)[1])

    def require(self, answer: Any) -> None:
        """As `check`, but raise AssertionError unless the answer is right. Homework uses this.

        Parameters
        ----------
        answer : object
            What the question asks for.

        Raises
        ------
        AssertionError
            If the answer is wrong or missing. Its message is the feedback.

        Examples
        --------
        >>> from bsmteach.exercises import Number
        >>> payoff = Number(30, tolerance=0.01, hint=["Would you exercise?", "Take S - K."])
        >>> payoff.require(130 - 100)
        Correct.
        """
        correct, feedback = self._judge(answer)
        if not correct:
            raise AssertionError(feedback)
        print(feedback)

    def _judge(self, answer: Any) -> tuple[bool, str]:
        """Return whether the answer is right, and the feedback. Any object at all may be given."""
        with np.errstate(all="ignore"):
            try:
                given = self._read(refuse_blank(answer))
                if self._agrees(given, self._expected):
                    return True, CORRECT
            except Unanswered:
                return False, BLANK
            except Unusable as reason:
                return False, f"Not yet. {reason}"
            except Exception:
                return False, f"Not yet. {self._incomparable(answer)}"
            try:
                return False, f"Not yet. {self._coach(given)}"
            except Exception:  # it is known to be wrong, and only the diagnosis has failed
                return False, f"Not yet. {''.join(self._steps[:1])}{self._offer()}"

    def _incomparable(self, answer: Any) -> str:
        """Return the words for an answer so odd that reading or comparing it fails."""
        return f"The answer should be {self._wanted}, but it is {brief(answer)}."

    def _coach(self, given: Any) -> str:
        """Return the words for a wrong answer."""
        cause, rounding = self._cause(given), self._rounding(given)
        if rounding and not cause:
            return f"That is right as far as it goes. {rounding}"
        if rounding:
            cause = f"{rounding} If you did not: {cause}"
        words = cause or self._diagnose(given) + "".join(self._steps[:1])
        return words + self._offer()

    def _cause(self, given: Any) -> str:
        """Return the words for the known mistake that this answer is, if it is one."""
        return next((cause for wrong, cause in self._mistakes if self._agrees(given, wrong)), "")

    def _rounding(self, given: Any) -> str:
        """Return what to ask for, if this is the right answer with too few digits."""
        return ""

    def _offer(self) -> str:
        """Return a line that says how to ask for a hint, by the name that the lesson uses."""
        if not self._steps:
            return ""
        owner = f"exercises.{self._name}" if self._name else "the exercise’s "
        return f"\nFor a hint, run {owner}.hint() in a new cell."

    def _read(self, answer: Any) -> Any:
        """Return the answer in the form that `_agrees` compares."""
        raise NotImplementedError

    def _agrees(self, given: Any, target: Any) -> bool:
        raise NotImplementedError

    def _diagnose(self, given: Any) -> str:
        """Return what can be said about any wrong answer of this kind, ending with a space."""
        return ""


def give_names(names: Mapping[str, Any]) -> None:
    """Tell each exercise what it is called. A lesson's module ends by passing its `globals()`."""
    for name, thing in names.items():
        if isinstance(thing, Exercise) and not thing._name:
            thing._name = name


def brief(value: Any) -> str:
    """Return the start of a value's text, or its type if it cannot be printed."""
    try:
        return f"{value!r:.60}"
    except Exception:
        return f"something of type {type(value).__name__}"


def refuse_blank(answer: Any) -> Any:
    """Return the answer, unless some part of it has not been filled in."""
    if answer is ...:
        raise Unanswered
    if isinstance(answer, list | tuple):
        for part in answer:
            refuse_blank(part)
    return answer
