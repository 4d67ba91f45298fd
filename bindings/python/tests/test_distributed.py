import os
import signal
import zlib
from collections import Counter
from functools import partial

import dask.array as da
import image_homology as ih
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster
from image_homology import _arguments, _native
from image_homology.distributed import homology

pytestmark = pytest.mark.filterwarnings("ignore::image_homology.HomologyWarning")


def assert_same(reply, array, **options):
    expected = ih.homology(array, detail="summary", **options)
    for key in "homology", "morphometry", "settings", "warnings":
        assert reply.get(key) == expected.get(key), key
    for key in "shape", "foreground_pixels":
        assert reply["input"][key] == expected["input"][key], key


def random_chunks(shape, rng):
    """Some are one voxel thick, and some empty."""
    return tuple(tuple(np.diff([0, *np.sort(rng.integers(0, n + 1, rng.integers(4))), n]).tolist()) for n in shape)


@pytest.mark.parametrize("seed", range(40))
def test_any_chunks_give_the_reply_of_the_whole(blobs, seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(5, 24, 2 + seed % 2))
    image = [blobs(shape, seed), rng.random(shape) < rng.random(), blobs(shape, seed) / 7][seed % 3]
    options = {"connectivity": rng.choice([[4, 8], [6, 26]][seed % 2]), "foreground": rng.choice(["bright", "dark"])}
    if seed % 2 and options["connectivity"] == 26:
        options |= {"include": "morphometry", "pixel_size": 2, "voxel_depth": 3}
    if seed % 5 == 0:
        options["crop"] = (np.s_[1:-1],) * len(shape)
    assert_same(homology(da.from_array(image, random_chunks(shape, rng)), **options), image, **options)


def test_chunks_of_one_voxel():
    shell = np.ones((5, 5, 5), bool)
    shell[2, 2, 2] = shell[0, 0, :] = False
    assert homology(da.from_array(shell, 1))["homology"]["ranks"] == [1, 0, 1]


@pytest.mark.parametrize(("dtype", "threshold", "passes"), [("u2", 1000, 1), ("u2", "auto", 2), ("f4", "auto", 3)])
def test_each_chunk_is_read_once_a_pass(blobs, dtype, threshold, passes):
    reads = []

    def read(chunk, block_id):
        reads.append(block_id)
        return chunk.astype(dtype) if dtype == "u2" else (chunk / 7).astype(dtype)

    array = da.from_array(blobs((20, 20, 20)), 7).map_blocks(read, meta=np.empty((0, 0, 0), dtype))
    homology(array, threshold=threshold)
    assert Counter(reads) == dict.fromkeys(np.ndindex(3, 3, 3), passes)


def test_a_zarr_array_open_or_by_its_path(tmp_path, blobs):
    image = blobs((12, 20, 30))
    stored = zarr.create_array(tmp_path / "a.zarr", data=image, chunks=(5, 8, 9))
    assert_same(homology(stored), image)
    assert_same(homology(tmp_path / "a.zarr"), image)


def ome_zarr(path, version, image):
    group = zarr.open_group(path, mode="w", zarr_format={"0.4": 2, "0.5": 3}[version])
    group.create_array("full", data=image, chunks=(1, 1, 5, 8, 9))
    group.create_array("half", data=image[..., ::2, ::2].copy())
    units = {"z": "micrometer", "y": "nanometer", "x": "nanometer"}
    axes = [{"name": "t", "type": "time"}, {"name": "c", "type": "channel"}]
    axes += [{"name": name, "type": "space", "unit": unit} for name, unit in units.items()]
    levels = [
        {"path": name, "coordinateTransformations": [{"type": "scale", "scale": [1, 1, 2, step, step]}]}
        for name, step in [("full", 500), ("half", 1000)]
    ]
    ome = {"multiscales": [{"axes": axes, "datasets": levels}], "omero": {"channels": [{"label": n} for n in "ab"]}}
    group.attrs.update(ome if version == "0.4" else {"ome": ome | {"version": version}})


@pytest.mark.parametrize("version", ["0.4", "0.5"])
def test_ome_zarr_gives_its_axes_and_spacing(tmp_path, blobs, version):
    image = blobs((3, 2, 12, 20, 30))
    ome_zarr(tmp_path, version, image)
    reply = homology(str(tmp_path), channel=2, frame=3, include="morphometry")
    expected = ih.homology(image[2, 1], include="morphometry", pixel_size=0.5, voxel_depth=2)
    assert (reply["homology"], reply["morphometry"]) == (expected["homology"], expected["morphometry"])
    assert reply["morphometry"]["connectivity_density_per_mm3"] is not None
    assert homology(tmp_path, channel="b", frame=3)["homology"] == expected["homology"]
    with pytest.raises(ih.HomologyError, match="channel"):
        homology(tmp_path, frame=1)


def test_what_cannot_be_counted_is_refused_by_name(tmp_path):
    ones = da.ones((8, 8, 8), chunks=4)
    zarr.open_group(tmp_path / "plain")
    zarr.open_group(tmp_path / "broken").attrs["multiscales"] = [{"datasets": []}]
    for source, options, words in [
        (ones, {"min_size": 5}, "min_size=5. needs the whole image"),
        (ones[ones[:, 0, 0] > 0], {}, "compute_chunk_sizes"),
        (ones.map_blocks(lambda chunk: chunk[1:], dtype=float), {}, "chunk"),
        (tmp_path / "nothing", {}, "no Zarr array"),
        (tmp_path / "plain", {}, "not an OME-Zarr image"),
        (tmp_path / "broken", {}, "metadata"),
    ]:
        with pytest.raises(ih.HomologyError, match=words):
            homology(source, **options)


def test_bytes_from_a_worker_are_checked():
    step = _native.plan('{"shape": [6, 4]}', '{"threshold": 0}')[1]
    first, second, third = (_native.summarise(step, _arguments.array(np.ones((1, 2, 4))), [0, y, 0]) for y in (0, 2, 4))
    assert _native.merge([first, second, third]) == _native.merge([first, _native.merge([second, third])])
    older = second[:-4].replace(ih.__version__.encode(), b"0.0.1", 1)
    flipped = [second[:at] + bytes([second[at] ^ 1]) + second[at + 1 :] for at in range(len(second))]
    for summary, words in [
        (older + zlib.crc32(older).to_bytes(4, "little"), "version"),
        (first, "neighbouring"),
        (third, "neighbouring"),
        *((damaged, "damaged") for damaged in [*flipped, second[:-1], b"", step]),
    ]:
        with pytest.raises(ih.HomologyError, match=words):
            _native.merge([first, summary])


def test_a_killed_worker_changes_nothing(tmp_path, blobs):
    def read(folder, chunk, block_id):
        (folder / f"read by {os.getpid()}").touch()
        if block_id == (2, 1, 2) and not (folder / "killed").exists():
            (folder / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return chunk

    image = blobs((40, 40, 40))
    array = da.from_array(image, 10).map_blocks(partial(read, tmp_path), meta=image[:0, :0, :0])
    addresses = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **addresses) as cluster, Client(cluster):
        assert_same(
            homology(array, threshold=1000, include="morphometry"), image, threshold=1000, include="morphometry"
        )
        assert_same(homology(array), image)
    readers = {int(path.name.split()[-1]) for path in tmp_path.glob("read by *")}
    assert (tmp_path / "killed").exists() and len(readers) >= 2 and os.getpid() not in readers


@pytest.mark.parametrize("options", [{"as_": "matrix"}, {"header": True}])
def test_chunks_are_no_matrix_and_no_table(options):
    with pytest.raises(ih.HomologyError) as refusal:
        homology(da.eye(4, chunks=2), **options)
    assert refusal.value.code == "bad_option"
