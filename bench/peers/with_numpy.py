"""NumPy and SciPy, writing into a given output wherever they can."""

from typing import Any, Callable

import numpy as np
from numpy import ndarray as Array
from scipy.sparse import _sparsetools


def triad(x: Array, y: Array, out: Array) -> Array:
    return np.add(x, np.multiply(y, 3, out=out), out=out)


def sort(x: Array) -> Array:
    x.sort()
    return x


def top_k(matrix: Array, queries: Array, _out: Array, dims: int, k: int) -> Array:
    rows = matrix.reshape(-1, dims)
    scores = (rows @ queries)[None] if queries.size == dims else queries.reshape(-1, dims) @ rows.T
    best = np.take_along_axis(scores, np.argpartition(scores, -k)[:, -k:], axis=1)
    return -np.sort(-best)


def transpose(a: Array, out: Array, m: int, n: int) -> Array:
    np.copyto(out.reshape(n, m), a.reshape(m, n).T)
    return out


def spmv(starts: Array, columns: Array, values: Array, x: Array, out: Array) -> Array:
    # What csr_matrix @ x calls, without building the matrix or a new result.
    out.fill(0)
    _sparsetools.csr_matvec(out.size, x.size, starts, columns, values, x, out)
    return out


KERNELS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ["add", "exp", "log", "sin", "cos", "tanh"]},
    **{name: getattr(np, name) for name in ["dot", "sum", "min", "max", "argmin", "argmax", "mean"]},
    "variance": np.var,
    "norm": np.linalg.norm,
    "triad": triad,
    "indexOf": lambda x: np.argmax(x == 2),
    "cumsum": lambda x, out: np.cumsum(x, out=out),
    "histogram": lambda x, out: np.histogram(x, out.size, (0, 1))[0],
    "sort": sort,
    "argsort": lambda x, _out: np.argsort(x, kind="stable"),
    "gemv": lambda a, x, out, m, n: np.dot(a.reshape(m, n), x, out=out),
    "topK": top_k,
    "transpose": transpose,
    "spmv": spmv,
}
