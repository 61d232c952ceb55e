"""Honest ways to rank items. Each turns the ratings a site knows into a score for every pair."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Matrix = NDArray[np.float32]
Learner = Callable[[sparse.csr_array, np.random.Generator], Matrix]

_RANK = 8
# Ratings' worth of belief that an item is average, so that one good review makes no hit.
_DAMPING = 3


def completion(known: sparse.csr_array, rng: np.random.Generator) -> Matrix:
    """Matrix completion by the inexact augmented Lagrange multiplier method (the paper's L1).

    Each step shrinks the singular values of (estimate + sparse correction). That sum is never
    formed: one warm-started subspace iteration a step tracks its leading singular vectors.
    """
    observed = known.data - known.data.mean()
    rows, columns = _row_of_each(known), known.indices
    left = np.zeros((known.shape[0], _RANK), np.float32)
    right = rng.standard_normal((known.shape[1], _RANK), dtype=np.float32)
    multiplier, misfit = np.zeros_like(observed), observed
    mu = 0.0
    for _ in range(14):
        correction = _refill(known, misfit + multiplier / mu if mu else misfit)
        basis, _ = np.linalg.qr(left @ (right.T @ right) + correction @ right)
        projected = right @ (left.T @ basis) + correction.T @ basis
        squares, rotation = np.linalg.eigh(projected.T @ projected)
        singular = np.sqrt(np.maximum(squares, 1e-6))
        mu = 1.2 * mu or 1 / float(singular[-1])
        right = projected @ rotation / singular
        left = basis @ rotation * np.maximum(singular - 1 / mu, 0)
        misfit = observed - np.einsum("ij,ij->i", left.take(rows, 0), right.take(columns, 0))
        multiplier += mu * misfit
    return left @ right.T


def pearson(known: sparse.csr_array, rng: np.random.Generator) -> Matrix:
    """User-based collaborative filtering, by Pearson correlation over shared items (L2)."""
    rows = _row_of_each(known)
    means = known.sum(axis=1) / np.maximum(np.diff(known.indptr), 1)
    centred = _refill(known, known.data - means[rows])
    rated = _refill(known, np.ones_like(known.data))
    spread = _refill(known, centred.data**2) @ rated.T.toarray(order="C")
    similarity = centred @ centred.T.toarray(order="C") / np.sqrt(spread * spread.T + 1e-3)
    similarity = np.maximum(similarity, 0)
    np.fill_diagonal(similarity, 0)
    # A trace of trust in strangers gives a user without neighbours the crowd's opinion.
    similarity += 0.01
    return np.ascontiguousarray((centred.T @ similarity / (rated.T @ similarity + 1)).T)


def popularity(known: sparse.csr_array, rng: np.random.Generator) -> Matrix:
    """The best-rated items, the same for everybody."""
    return np.tile(_item_means(known, known.data - known.data.mean()), (known.shape[0], 1))


def bestseller(known: sparse.csr_array, rng: np.random.Generator) -> Matrix:
    """The items with the most top ratings. Being shown earns them, so a hit stays a hit."""
    praised = known.data >= np.quantile(known.data, 0.8)
    sales = np.bincount(known.indices[praised], minlength=known.shape[1])
    return np.tile((sales + rng.random(len(sales))).astype(np.float32), (known.shape[0], 1))


def fit_factors(known: sparse.csr_array, rng: np.random.Generator, sweeps: int = 3) -> Matrix:
    """User and item offsets plus a low-rank product, fitted by alternating least squares."""
    rows, average = _row_of_each(known), known.data.mean()
    item_offset = _item_means(known, known.data - average)
    rest = known.data - average - item_offset[known.indices]
    user_offset = _refill(known, rest).sum(axis=1) / (np.diff(known.indptr) + _DAMPING)
    by_user = _refill(known, rest - user_offset[rows])
    by_item = by_user.T.tocsr()
    items = 0.5 * rng.standard_normal((known.shape[1], _RANK), dtype=np.float32)
    for _ in range(sweeps):
        users = _ridge(by_user, items)
        items = _ridge(by_item, users)
    scores: Matrix = _ridge(by_user, items) @ items.T
    scores += item_offset
    scores += (average + user_offset)[:, None]
    return scores


def similar_items(known: sparse.csr_array, rng: np.random.Generator) -> Matrix:
    """Item-based filtering: items rated like the ones this user rated well, by cosine."""
    centred = known.data - known.data.mean()
    norms = np.sqrt(np.bincount(known.indices, centred**2, known.shape[1]) + 4 * _DAMPING)
    scaled = _refill(known, centred / norms[known.indices])
    affinity = scaled @ _refill(known, centred).T.toarray(order="C")
    return np.ascontiguousarray((scaled.T @ affinity).T)


def bandit(known: sparse.csr_array, rng: np.random.Generator) -> Matrix:
    """Thompson sampling: for each user, a fresh guess at every item's average rating."""
    counts = np.bincount(known.indices, minlength=known.shape[1])
    scores: Matrix = rng.standard_normal(known.shape, dtype=np.float32)
    scores *= (0.5 * known.data.std() / np.sqrt(counts + _DAMPING)).astype(np.float32)
    scores += _item_means(known, known.data - known.data.mean())
    return scores


def exposure(known: sparse.csr_array, rng: np.random.Generator) -> Matrix:
    """A truncated SVD of the raw ratings. Even a bad rating lifts an item, as a click would."""
    basis = rng.standard_normal((known.shape[0], _RANK), dtype=np.float32)
    for _ in range(4):
        basis, _ = np.linalg.qr(known @ (known.T @ basis))
    scores: Matrix = basis @ (known.T @ basis).T
    return scores


LEARNERS: dict[str, Learner] = {
    "completion": completion,
    "pearson": pearson,
    "popularity": popularity,
    "bestseller": bestseller,
    "factors": fit_factors,
    "similar-items": similar_items,
    "bandit": bandit,
    "exposure": exposure,
}


def _row_of_each(matrix: sparse.csr_array) -> NDArray[np.intp]:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _refill(pattern: sparse.csr_array, values: NDArray[np.floating]) -> sparse.csr_array:
    data = values.astype(np.float32, copy=False)
    return sparse.csr_array((data, pattern.indices, pattern.indptr), shape=pattern.shape)


def _item_means(known: sparse.csr_array, values: Matrix) -> Matrix:
    items = known.shape[1]
    counts = np.bincount(known.indices, minlength=items)
    return (np.bincount(known.indices, values, items) / (counts + _DAMPING)).astype(np.float32)


def _ridge(targets: sparse.csr_array, factors: Matrix) -> Matrix:
    """For each row, the ridge regression of its known entries on their columns' factors."""
    outer = (factors[:, :, None] * factors[:, None, :]).reshape(len(factors), -1)
    gram = (_refill(targets, np.ones_like(targets.data)) @ outer).reshape(-1, _RANK, _RANK)
    gram += 8 * np.eye(_RANK, dtype=np.float32)
    solution: Matrix = np.linalg.solve(gram, (targets @ factors)[:, :, None])[:, :, 0]
    return solution
