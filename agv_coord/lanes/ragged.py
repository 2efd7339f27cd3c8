"""Lists of lists in flat arrays, which is how a floor is built with no loop over its cells."""

import numpy as np
from scipy import sparse


def spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For lists of these lengths laid end to end: each item's list, and its position in it."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def ranges(first: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For ranges laid end to end: each item's range, and its value."""
    owner, nth = spread(end - first)
    return owner, first[owner] + nth


def bounds(owner: np.ndarray, count: int) -> np.ndarray:
    """Where each of `count` owners' items begin once they are sorted, and where the last end."""
    return np.r_[0, np.cumsum(np.bincount(owner, minlength=count))]


def running_sum(values: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """Cumulative sums that start anew with each owner. Owners are sorted."""
    total = np.cumsum(values)
    return total - (total - values)[bounds(owner, 0)[owner]]


def incidence(rows: np.ndarray, columns: np.ndarray, size: tuple[int, int]) -> sparse.csr_matrix:
    """A sparse matrix that counts each (row, column) pair."""
    return sparse.csr_matrix((np.ones(len(rows), np.int32), (rows, columns)), shape=size)


def columns_in(matrix: sparse.csr_matrix, rows: np.ndarray) -> np.ndarray:
    """The columns of each row in turn. For a few rows, this is far quicker than indexing."""
    return matrix.indices[ranges(matrix.indptr[rows], matrix.indptr[rows + 1])[1]]


def tokens(count: int) -> np.ndarray:
    """Fixed random numbers, whose sums tell sets apart."""
    return np.random.default_rng(0).integers(0, 2**64, count, np.uint64)


def runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, the first column and the end of each stretch of True."""
    padded = np.zeros((mask.shape[0], mask.shape[1] + 2), bool)
    padded[:, 1:-1] = mask
    rows, columns = np.nonzero(padded[:, 1:] != padded[:, :-1])
    return rows[::2], columns[::2], columns[1::2]
