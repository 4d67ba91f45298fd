"""Small files whose counts can be read off their construction."""

import io

import numpy as np
import tifffile
from PIL import Image


def png(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "png", compress_level=1)
    return file.getvalue()


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def hyperstack(array, axes):
    file = io.BytesIO()
    tifffile.imwrite(file, array, imagej=True, metadata={"axes": axes})
    return file.getvalue()


def squares(*values):
    """40×200, black, with a row of 4×4 squares of these values, 12 pixels apart."""
    pixels = np.zeros((40, 200), np.uint8)
    for i, value in enumerate(values):
        pixels[18:22, 4 + 12 * i : 8 + 12 * i] = value
    return pixels


def dots(count):
    return squares(*[255] * count)


def steps():
    """4 objects below threshold 50, 3 below 100, 2 below 150 and 1 below 200."""
    return png(squares(50, 100, 150, 200))


def neuron():
    """Marker A has 7 spots and marker B the first 5 of them, of which 4 lie on the dendrite."""
    dendrite = np.zeros((40, 200), np.uint8)
    dendrite[17:22, :48] = 255
    return dots(7), dots(5), dendrite


def stained(rng, count):
    """64×64, with up to 16 puncta on a grid, and shot noise."""
    y, x = np.mgrid[:64, :64]
    spots = [np.exp(-((y - 9 - 11 * (i // 4)) ** 2 + (x - 9 - 11 * (i % 4)) ** 2) / 4) for i in range(count)]
    return rng.poisson(40 + 300 * sum(spots)).astype(np.uint16)
