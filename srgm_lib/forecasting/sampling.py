"""Draws that are evenly spread, and so leave far less to the seed than independent ones."""

import numpy as np
from scipy import special

from srgm_lib.data import Floats

# Multiples of these, modulo 1, spread evenly and independently: over all paths, and over every other one.
_LATTICE = np.array([(5**0.5 - 1) / 2, 2**0.5, 3**0.5, 11**0.5, 19**0.5])[:, None] / 2


def even_uniforms(count: int) -> Floats:
    """Two rows of numbers between 0 and 1, which are independent of `even_normals`."""
    return np.asarray(((np.arange(count) + 0.5) * np.sqrt([[23.0], [29.0]]) / 2) % 1)


def even_normals(effects: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Standard normals z, a column a path, spread evenly in the directions that move `effects @ z` most."""
    axes = np.linalg.svd(effects, full_matrices=False)[2][: len(_LATTICE)]
    axes *= np.sign(axes[:, :1])  # a singular vector's sign differs between platforms
    even = special.ndtri((np.arange(count) * _LATTICE + rng.random(_LATTICE.shape)) % 1)
    normals = rng.standard_normal((effects.shape[1], count))
    return np.asarray(normals + axes.T @ (even - axes @ normals))
