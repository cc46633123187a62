"""Ball matrices: entrywise bounds, and proved bounds on eigenvalues and norms."""

from collections.abc import Sequence
from functools import lru_cache

from flint import arb, arb_mat, fmpq

from intervals.exact import Undefined, finite

_ZERO = arb(0)


def column(values: Sequence[arb]) -> arb_mat:
    return arb_mat(len(values), 1, values)


def diagonal(values: Sequence[arb]) -> arb_mat:
    matrix = arb_mat(len(values), len(values))
    for index, value in enumerate(values):
        matrix[index, index] = value
    return matrix


def identity(size: int) -> arb_mat:
    return arb_mat(size, size, 1)


def absolute(matrix: arb_mat) -> arb_mat:
    """Encloses the entrywise absolute value of every member."""
    return arb_mat(matrix.nrows(), matrix.ncols(), list(map(abs, matrix.entries())))


def radii(matrix: arb_mat) -> arb_mat:
    """How far each entry of a member can be from the midpoint."""
    return arb_mat(matrix.nrows(), matrix.ncols(), list(map(arb.rad, matrix.entries())))


def absolute_row_sums(matrix: arb_mat) -> arb_mat:
    """A column that bounds each row's sum of absolute values, for every member. FLINT does all the work."""
    return column([finite(ball).abs_upper() for ball in (matrix * _unit_cube(matrix.ncols())).entries()])


@lru_cache(256)
def _unit_cube(size: int) -> arb_mat:
    return column([arb(0, 1)] * size)


def entries(matrix: arb_mat) -> list[arb]:
    return list(matrix.entries())


def horner(terms: Sequence[arb_mat], point: arb) -> arb_mat:
    """The polynomial with those coefficients, lowest first."""
    value = terms[-1]
    for term in reversed(terms[:-1]):
        value = value * point + term
    return value


def root_up(square: arb) -> arb:
    """An exact upper bound on the square root of every non-negative member."""
    return finite(square).abs_upper().sqrt().upper()


def diagonal_roots(matrix: arb_mat) -> list[arb]:
    return [root_up(matrix[index, index]) for index in range(matrix.nrows())]


def inverse(matrix: arb_mat) -> arb_mat:
    """Encloses the inverse of every member. Raises Undefined unless all are proved invertible."""
    result = matrix.solve(identity(matrix.nrows()), nonstop=True)
    if not sum(result.entries(), _ZERO).is_finite():
        raise Undefined("a matrix is not proved invertible")
    return result


def _spectral_radius_up(symmetric: arb_mat, squarings: int) -> arb:
    """For a symmetric member M and even N, rho(M)^N <= trace(M^N) <= n rho(M)^N. Repeated eigenvalues do no harm."""
    for _ in range(squarings):
        symmetric = symmetric * symmetric
    trace = finite(symmetric.trace()).abs_upper()
    return _ZERO if trace.is_zero() else (trace.log() / 2**squarings).exp().upper()


def largest_eigenvalue(matrix: arb_mat) -> arb:
    """An exact upper bound on lambda_max((M + M^T) / 2) for every member M."""
    symmetric = (matrix + matrix.transpose()) * fmpq(1, 2)
    centre = symmetric.mid()
    # Any shift is sound. This one makes every eigenvalue positive, so the largest is the spectral radius.
    shift = root_up((centre * centre).trace())
    at_centre = _spectral_radius_up(centre + identity(centre.nrows()) * shift, 16) - shift
    # Weyl: an error E moves no eigenvalue by more than |E| <= rho(entrywise bound on E).
    error = radii(symmetric)
    weyl = at_centre + _spectral_radius_up(error, 5)
    return finite(weyl.min(_gershgorin(symmetric))).upper()


def _gershgorin(symmetric: arb_mat) -> arb:
    bound = arb.neg_inf()
    for index, row in enumerate(symmetric.tolist()):
        bound = bound.max((row.pop(index) + sum(map(abs, row), _ZERO)).upper())
    return bound


def length(vector: arb_mat) -> arb:
    """An exact upper bound on the Euclidean length of every member of a column."""
    return root_up((vector.transpose() * vector)[0, 0])


def norm(matrix: arb_mat, squarings: int = 16) -> arb:
    """An exact upper bound on the spectral norm of every member."""
    centre, error = matrix.mid(), radii(matrix)
    at_centre = root_up(_spectral_radius_up(centre.transpose() * centre, squarings))
    return (at_centre + root_up(_spectral_radius_up(error.transpose() * error, 3))).upper()
