"""Generated inputs. Images are 8-bit, with the foreground at 255."""

import io
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

Array = NDArray[Any]


def image(mask: Array) -> Array:
    return mask.astype(np.uint8) * np.uint8(255)


def npy(array: Array) -> bytes:
    out = io.BytesIO()
    np.save(out, array)
    return out.getvalue()


def smooth_noise(shape: tuple[int, ...], sigma: float) -> Array:
    """Periodic, so that it can be tiled."""
    white = np.random.default_rng(1).standard_normal(shape, np.float32)
    return np.asarray(ndimage.gaussian_filter(white, sigma, mode="wrap"))


def blobs(shape: tuple[int, ...], sigma: float) -> Array:
    return image(smooth_noise(shape, sigma) > 0)


def noise(shape: tuple[int, ...], density: float) -> Array:
    return image(np.random.default_rng(1).random(shape, np.float32) < density)


def micrograph(shape: tuple[int, ...], sigma: float) -> Array:
    """The exception: 12 bits in 16, of bright blobs with soft edges on a dim ground, with a camera's noise."""
    smooth = smooth_noise(shape, sigma)
    light = 300 + 2400 / (1 + np.exp(4 - 8 * smooth / smooth.std()))
    return np.asarray(np.random.default_rng(2).poisson(light), np.uint16)


def spiral(side: int) -> Array:
    """Concentric square rings, each cut and joined to the next."""
    inward = np.minimum(np.arange(side), np.arange(side)[::-1])
    mask = np.minimum.outer(inward, inward) % 2 == 0
    cut, joined = np.arange(0, (side - 1) // 2, 2), np.arange(0, (side - 3) // 2, 2)
    mask[cut + 1, cut] = False
    mask[joined + 2, joined + 1] = True
    return image(mask)


def serpentine(side: int) -> Array:
    """Vertical strokes, so that every row has the most runs it can."""
    mask = np.zeros((side, side), bool)
    mask[:, ::2] = mask[0, 1::4] = mask[-1, 3::4] = True
    return image(mask)


def checkerboard(side: int) -> Array:
    return image(np.add.outer(np.arange(side), np.arange(side)) % 2 == 0)


def maze(side: int) -> Array:
    """The corridors of a random spanning tree on the even voxels of a cube."""
    rooms = np.arange(((side + 1) // 2) ** 3).reshape([(side + 1) // 2] * 3)
    ends = [np.concatenate([np.delete(rooms, end, axis).ravel() for axis in range(3)]) for end in (0, -1)]
    doors = sparse.coo_array((1 + np.random.default_rng(1).random(len(ends[0])), ends), shape=(rooms.size,) * 2)
    tree = sparse.csgraph.minimum_spanning_tree(doors).tocoo()
    mask = np.zeros([side] * 3, bool)
    mask[::2, ::2, ::2] = True
    mask[tuple(np.add(np.unravel_index(tree.row, rooms.shape), np.unravel_index(tree.col, rooms.shape)))] = True
    return image(mask)


def sparse_matrix(rows: int, columns: Array) -> bytes:
    """A matrix over Z2 from each column's rows."""
    cols = np.repeat(np.arange(len(columns)), columns.shape[1])
    entries = np.stack([columns.ravel() + 1, cols + 1, np.ones_like(cols)], axis=1)
    return json.dumps({"matrix": {"rows": rows, "cols": len(columns), "entries": entries.tolist()}}).encode()


def torus_boundary(cols: int, degree: int) -> bytes:
    """d1 or d2 of a triangulated torus, with about this many columns."""
    side = round((cols / (3 if degree == 1 else 2)) ** 0.5)
    here = np.arange(side * side).reshape(side, side)
    right, down = np.roll(here, -1, 1), np.roll(here, -1, 0)
    if degree == 1:
        edges = [here, right, here, down, here, np.roll(right, -1, 0)]
        return sparse_matrix(here.size, np.stack(edges, axis=2).reshape(-1, 2))
    # A vertex's edges to the right, downwards and diagonally are numbered 3v, 3v + 1 and 3v + 2.
    triangles = [3 * here, 3 * right + 1, 3 * here + 2, 3 * here + 1, 3 * down, 3 * here + 2]
    return sparse_matrix(3 * here.size, np.stack(triangles, axis=2).reshape(-1, 3))


def block_boundary(cols: int) -> bytes:
    """d2 of a solid block of cubes, with about this many columns. Without d1 and d3, V-paths branch everywhere."""
    side = 2 * round((cols / 3) ** (1 / 3)) + 1
    odd = np.indices([side] * 3).reshape(3, -1).T % 2
    edges, squares = np.cumsum(odd.sum(axis=1) == 1) - 1, np.flatnonzero(odd.sum(axis=1) == 2)
    steps = odd[squares] * [side * side, side, 1]
    steps = steps[steps > 0].reshape(-1, 2)
    return sparse_matrix(int(edges[-1]) + 1, edges[squares[:, None] + np.hstack([-steps, steps])])


def random_graph(cols: int) -> bytes:
    """d1 of a graph with two edges for each vertex. It has no locality, so it outgrows the processor's caches."""
    rng, rows = np.random.default_rng(1), cols // 2
    first = rng.integers(0, rows, cols)
    return sparse_matrix(rows, np.stack([first, (first + rng.integers(1, rows, cols)) % rows], axis=1))
