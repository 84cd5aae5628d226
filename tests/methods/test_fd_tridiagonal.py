"""The one tridiagonal solver, against a dense solve."""

import numpy as np
import pytest

from bsmteach.fd._tridiagonal import thomas


@pytest.mark.parametrize("symmetric", [False, True])
def test_one_matrix_solves_many_rows_and_changes_none_of_its_arguments(symmetric):
    rng = np.random.default_rng(0)
    below, above = rng.uniform(-1, 1, (2, 6))
    diagonal, rows = rng.uniform(2, 3, 7), rng.normal(size=(3, 7))
    dense = np.diag(below, -1) + np.diag(diagonal) + np.diag(below if symmetric else above, 1)

    solve = thomas(below, diagonal) if symmetric else thomas(below, diagonal, above)
    found = np.array([solve(known) for known in rows])
    assert found == pytest.approx(np.linalg.solve(dense, rows.T).T, abs=1e-14)
    assert (diagonal == np.diag(dense)).all() and (below == np.diag(dense, -1)).all()


def test_an_end_that_is_only_copied_keeps_its_digits_beside_huge_values():
    solve = thomas(np.array([-7.0, 0.0]), np.array([1.0, 15.0, 1.0]), np.array([0.0, -7.0]))
    assert solve(np.array([1e-3, 1e30, 1e30]))[0] == 1e-3
