"""Fits the polynomials of the f32 functions and draws, and prints them with the constant term first.

The released coefficients define released numbers, so they never change. This is the record of how they were found, and
a start for a new function. It needs NumPy and SciPy, whose versions may move the last digits.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special  # type: ignore[import-untyped, import-not-found, unused-ignore]

Array = NDArray[np.float64]

# The normal of the last word is 6.34.
FARTHEST_NORMAL = 6.35


def nodes(low: float, high: float) -> Array:
    """Points that crowd towards the ends, where a polynomial's error changes fastest."""
    shares: Array = (1 - np.cos(np.linspace(0, np.pi, 600))) / 2
    return np.asarray(low + (high - low) * shares, np.float64)


def minimax(columns: list[Array], target: Array, weight: Array) -> tuple[Array, float]:
    """The sum of the columns whose greatest weighted error is least, and that error."""
    # The linear program gets orthogonal columns and the residual of least squares, so that it is well scaled.
    basis, triangle = np.linalg.qr(np.column_stack(columns) * weight[:, None])
    start = basis.T @ (target * weight)
    residual = target * weight - basis @ start
    unit = np.abs(residual).max()
    ones = np.ones((len(target), 1))
    found = optimize.linprog(
        np.append(np.zeros(len(columns)), 1),
        A_ub=np.block([[basis, -ones], [-basis, -ones]]),
        b_ub=np.append(residual, -residual) / unit,
        bounds=(None, None),
    ).x
    return np.asarray(np.linalg.solve(triangle, start + unit * found[:-1]), np.float64), float(unit * found[-1])


def show(name: str, coefficients: Array, error: float) -> None:
    print(f"{name} (error {error:.1e}): {', '.join(str(each) for each in coefficients.astype(np.float32))}")


def fit_ln() -> None:
    """ln(1 + f) = f + f^2 P(f), by relative error."""
    f = nodes(np.sqrt(0.5) - 1, np.sqrt(2) - 1)
    show("ln", *minimax([f**power for power in range(2, 10)], np.log1p(f) - f, 1 / np.log1p(f)))


def fit_exp() -> None:
    """e^r = 1 + r + r^2 P(r), by relative error."""
    r = nodes(-0.3467, 0.3467)
    show("exp", *minimax([r**power for power in range(2, 7)], np.expm1(r) - r, np.exp(-r)))


def fit_normal() -> None:
    """1 - log2(1.5 + f) = P(f), and then z / x = N(w) / D(w), where w = -log2(1 - x^2)."""
    f = nodes(-0.5, 0.5)
    show("normal, log2", *minimax([f**power for power in range(7)], 1 - np.log2(1.5 + f), np.ones_like(f)))

    w = nodes(1e-9, 31.01)
    x = np.sqrt(-np.expm1(-w * np.log(2)))
    z = np.where(x < 0.5, np.sqrt(2) * special.erfinv(x), -special.ndtri(2**-w / (1 + x) / 2))
    columns = [w**power for power in range(6)] + [-z / x * w**power for power in range(1, 6)]
    # N - D z/x is linear in the coefficients. The last round's D turns that into a relative error.
    denominator = np.ones(1)
    for _ in range(8):
        found, error = minimax(columns, z / x, x / z / np.polyval(denominator[::-1], w))
        denominator = np.append(1, found[6:])
    # The normal's x is in units of 2^-31, and a leading 1 saves a product.
    show("normal, numerator", found[:6] / denominator[-1] / 2**31, error)
    show("normal, denominator", denominator / denominator[-1], error)


def fit_gamma() -> None:
    """ln(quantile / shape) is the sum of P_j(z / sqrt(shape)) / shape^j, for shapes from 1, by error in the CDF."""
    degrees = [12, 9, 6, 3, 1]
    grids = np.meshgrid(np.linspace(-FARTHEST_NORMAL, FARTHEST_NORMAL, 161), np.linspace(0.03, 1, 32) ** -2)
    z, shape = (grid.ravel() for grid in grids)
    quantile = np.where(
        z < 0, special.gammaincinv(shape, special.ndtr(z)), special.gammainccinv(shape, special.ndtr(-z))
    )
    eta = z / np.sqrt(shape)

    # The floor under the normal density keeps the tails accurate, where any error in the CDF is small.
    normal_density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    density_of_log = np.exp(shape * np.log(quantile) - quantile - special.gammaln(shape))
    weight = density_of_log * np.maximum(1, np.where(z < 0, 3e-4, 3e-3) / normal_density)

    # P_0 starts as 0 + eta, which is the normal limit.
    powers = [(power, j) for j, degree in enumerate(degrees) for power in range(2 * (j == 0), degree + 1)]
    found, error = minimax([eta**power / shape**j for power, j in powers], np.log(quantile / shape) - eta, weight)
    for j in range(len(degrees)):
        show(f"gamma, P_{j}", found[[row == j for _, row in powers]], error)


if __name__ == "__main__":
    fit_ln()
    fit_exp()
    fit_normal()
    fit_gamma()
