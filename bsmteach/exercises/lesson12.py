"""The checks for lesson 12's exercises. They give the answers away."""

from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp

from .. import fem
from .._inputs import Array
from . import Expression, Function, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "drift_matrix",
    "explicit_limit",
    "more_elements",
    "parabola_assembly",
    "parabola_put",
    "parabola_stiffness",
    "repaired_lumping",
    "varying_rod",
]

_HALF, _H = sp.Rational(1, 2), sp.Symbol("h", positive=True)
_MESHES = np.array([0.0, 1.0, 2.0, 3.0]), np.array([-1.0, -0.4, 0.0, 0.1, 0.7])

drift_matrix = Expression(
    [[-_HALF, _HALF], [-_HALF, _HALF]],
    hint=[
        "Which two hats are not zero on the element, and what are their slopes?",
        "The column's hat is the one that is differentiated. Its slope is a constant.",
        "Take that slope outside the integral. What is left is the area of a triangle.",
    ],
    mistakes=[
        (
            [[-_HALF, -_HALF], [_HALF, _HALF]],
            "That is the transpose. The row's hat is the test function, and keeps its value.",
        ),
        (
            [[-_H / 2, _H / 2], [-_H / 2, _H / 2]],
            "The slopes are −1/h and 1/h, not −1 and 1.",
        ),
    ],
)

more_elements = Options(
    "hardly changes",
    mistakes={
        "falls to a quarter": "That is true of the mesh's part of the error. Is it the only part?",
        "explodes": "δ does grow, but Crank-Nicolson steps are stable for every δ.",
    },
    hint=[
        "The error has two sources. What are they?",
        "The table of orders shows the mesh's part for 160 elements, with 400 steps.",
        "Compare that with the error after 5 steps. Which part can more elements reduce?",
    ],
)

repaired_lumping = Function(
    lambda mass: np.diag(mass.sum(axis=1)),
    cases=[(fem.matrices(x)[0].toarray(),) for x in _MESHES],
    hint=[
        "On an even mesh, what should the weights 1, 4, 1 become, and what do they become here?",
        "Lumping moves mass and loses none, so each row keeps its sum.",
        "Sum each row, and let np.diag put those sums on the diagonal of a matrix.",
    ],
    mistakes=[
        (
            lambda mass: np.diag(np.diag(mass)),
            "That throws away the entries beside the diagonal, which are a third of the mass.",
        ),
        (lambda mass: mass.sum(axis=1), "Those are the right numbers. Put them on a diagonal."),
        (lambda mass: mass, "That is the matrix as it came. Move each row onto its diagonal."),
    ],
)


def _stiffness(x: Array, a: Callable[[Array], Array], place: float = 0.5) -> Array:
    """Read a at the fraction `place` of the way along each element."""
    h, rises = np.diff(x), np.diff(np.eye(len(x)), axis=0)
    return rises.T @ ((a(x[:-1] + place * h) / h)[:, None] * rises)


def _overwritten(x: Array, a: Callable[[Array], Array]) -> Array:
    matrix = _stiffness(x, a)
    np.fill_diagonal(matrix[:-1, :-1], -np.diag(matrix, 1))
    return matrix


varying_rod = Function(
    _stiffness,
    cases=[(_MESHES[0], np.exp), (_MESHES[1], np.cosh), (np.array([0.5, 0.75, 2.0]), np.sqrt)],
    hint=[
        "Multiply by a test function and integrate by parts. Where does a end up?",
        "The stiffness integral now holds a times the two slopes, and a is constant on an element.",
        "Copy the loop of `assemble`, and multiply each element's matrix by a at its midpoint.",
    ],
    mistakes=[
        (
            lambda x, a: _stiffness(x, a, 0),
            "You read a at each element's left end, not its middle.",
        ),
        (partial(_stiffness, place=1), "You read a at each element's right end, not its middle."),
        (
            lambda x, a: (_stiffness(x, a, 0) + _stiffness(x, a, 1)) / 2,
            "You average a over the two ends. The question asks for its value in the middle.",
        ),
        (lambda x, a: _stiffness(x, np.ones_like), "That is the matrix for a = 1. Use a."),
        (_overwritten, "Two elements share each inner node. Add to the matrix with +=, not =."),
    ],
)

explicit_limit = Expression(
    sp.Rational(1, 6),
    hint=[
        "Write out one inner row of the boxed step, with w = 0.",
        "Each matrix only rescales the zigzag. Apply a row of each to −1, 1, −1 for its factor.",
        "The step says (g − 1) × mass factor = −Δτ × stiffness factor. Put g = −1.",
    ],
    mistakes=[
        (_HALF, "That is the limit with lumped mass. Here the row of M is (1, 4, 1) Δx/6."),
        (sp.Rational(1, 12), "There g = 0. The zigzag does not grow until g passes −1."),
        (sp.Rational(1, 3), "Count the neighbours in the row of M too: they have the other sign."),
    ],
)

_MASS = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]])  # times h/30
_STIFFNESS = np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]])  # over 3h
_THIRDS = sp.Matrix(_STIFFNESS) / 3

parabola_stiffness = Expression(
    (_THIRDS / _H).tolist(),
    hint=[
        "A parabola is fixed by its two zeros and one more value. Where are each one's zeros?",
        "The first is a multiple of (x − h/2)(x − h). Scale it to be 1 at x = 0.",
        "Put all three in a column, differentiate it, and integrate as for the hats.",
    ],
    mistakes=[
        (_THIRDS.tolist(), "That is the matrix for h = 1. Keep h as a symbol."),
        ((_THIRDS * _H).tolist(), "Each slope brings a factor 1/h, and the integral only one h."),
        ((sp.Matrix(_MASS) * _H / 30).tolist(), "That is the mass. Integrate products of slopes."),
    ],
)


def _parabolas(ends: Array, keep: float = 1, scale: float = 1) -> tuple[Array, Array]:
    """Assemble, keeping a share of what is there already, with each length times `scale`."""
    mass, stiffness = np.zeros((2, 2 * len(ends) - 1, 2 * len(ends) - 1))
    for j, h in enumerate(scale * np.diff(ends)):
        own = slice(2 * j, 2 * j + 3)
        mass[own, own] = keep * mass[own, own] + _MASS * h / 30
        stiffness[own, own] = keep * stiffness[own, own] + _STIFFNESS / (3 * h)
    return mass, stiffness


parabola_assembly = Function(
    _parabolas,
    cases=[(np.array([0.0, 2.0]),), *((x,) for x in _MESHES)],
    hint=[
        "Draw two elements, and number their five nodes. Which node do they share?",
        "Element j, counted from 0, owns the nodes 2j, 2j + 1 and 2j + 2.",
        "Follow `assemble`, but add 3 by 3 blocks, at the rows and columns 2 * j : 2 * j + 3.",
    ],
    mistakes=[
        (partial(_parabolas, keep=0), "Two elements share each inner end. Add with +=, not =."),
        (partial(_parabolas, scale=0.5), "h is a whole element, not the gap between two nodes."),
        (lambda ends: _parabolas(ends)[::-1], "Return the mass first, and then the stiffness."),
    ],
)


def _put(ends: Array, M: int, *, hats: bool = False) -> Array:
    x = np.sort(np.concatenate([ends, (ends[:-1] + ends[1:]) / 2]))
    mass, stiffness = (m.toarray() for m in fem.matrices(x)) if hats else _parabolas(ends)
    u, tau = np.maximum(1 - np.exp(x), 0), 0.0
    for dtau, w in 4 * [(0.01 / M, 1.0)] + (M - 2) * [(0.02 / M, 0.5)]:
        tau += dtau
        matrix, known = mass + w * dtau * stiffness, (mass - (1 - w) * dtau * stiffness) @ u
        matrix[[0, -1]], known[[0, -1]] = np.eye(len(x))[[0, -1]], (1 - np.exp(x[0] + tau), 0)
        u = np.linalg.solve(matrix, known)
    return 100 * np.exp(-0.05) * u


parabola_put = Function(
    _put,
    cases=[(np.linspace(-1.2, 1.2, 5), 3), (_MESHES[1], 10), (np.linspace(-1, 0.6, 9), 6)],
    hint=[
        "What does `march` need to be given, and what does it return?",
        "It needs all the nodes in order, middles included, and the two matrices of part (b).",
        "It returns u. Multiply that by K exp(−rT), as the lesson did on the graded mesh.",
    ],
    mistakes=[
        (lambda ends, M: _put(ends, M) / 100 / np.exp(-0.05), "That is u. Turn it into a price."),
        (lambda ends, M: _put(ends, M) / np.exp(-0.05), "In this frame f is K u, discounted."),
        (partial(_put, hats=True), "Those are hats on all the nodes. Use part (b)'s matrices."),
        (lambda ends, M: _put(ends, M)[::2], "Return the prices at the middles too."),
    ],
)

give_names(globals())
