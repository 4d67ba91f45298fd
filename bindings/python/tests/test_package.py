import hashlib
import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import gudhi
import image_homology as ih
import numpy as np
import persim
import pytest
import tifffile
from scipy import ndimage, sparse
from scipy.io import mmwrite

RING = np.array([[1, 1, 1, 0, 1], [1, 0, 1, 0, 0], [1, 1, 1, 0, 0]], np.uint8)
quiet = pytest.mark.filterwarnings("ignore::image_homology.HomologyWarning")


def ranks(image, **options):
    return ih.homology(image, **options)["homology"]["ranks"]


def test_a_matrix_is_an_array_or_a_file_as_scipy_saves_it(tmp_path):
    left = np.random.default_rng(1).integers(-2, 3, (6, 4))
    for matrix in 2 * left @ left.T, np.triu(left @ left.T) - np.tril(left @ left.T), left:
        options = {"ring": "Z", "include": ["boundaries"]}
        reply = ih.homology(matrix, as_="matrix", **options)
        assert reply["homology"]["ranks"] == [extent - np.linalg.matrix_rank(matrix) for extent in matrix.shape]
        assert ih.homology(np.asfortranarray(matrix), include=["boundaries"], **reply["settings"]) == reply
        rows = sparse.csr_array(matrix)
        for own in rows, rows.tocsc(), rows.tocoo(), rows.todia(), rows.tobsr((3, 2)), sparse.csr_matrix(matrix / 1):
            sparse.save_npz(tmp_path / "d.npz", own)
            assert ih.homology(tmp_path / "d.npz", **options)["matrices"] == reply["matrices"]
        for own in rows, matrix / 1:
            mmwrite(tmp_path / "d.mtx", own)
            assert ih.homology(tmp_path / "d.mtx", **options)["matrices"] == reply["matrices"]


def unnamed(reply):
    """Without what tells an array from a file that holds it."""
    if isinstance(reply, dict):
        return {key: unnamed(value) for key, value in reply.items() if key != "sha256"}
    return [unnamed(value) for value in reply] if isinstance(reply, list) else reply


@quiet
@pytest.mark.parametrize(
    ("job", "command", "count", "options"),
    [
        (ih.homology, "compute", 1, {"threshold": 1000, "min_size": 5, "include": "components"}),
        (ih.homology, "compute", 1, {"detect": "puncta", "pixel_size": 0.25}),
        (ih.persistence, "persistence", 1, {"foreground": "dark"}),
        (ih.synapses, "synapses", 2, {"threshold_a": 1100, "threshold_b": 1100}),
        (ih.compare, "compare", 2, {"threshold": 1000}),
    ],
)
def test_arrays_and_paths_get_the_reply_of_the_command(pytestconfig, tmp_path, blobs, job, command, count, options):
    arrays, paths = [blobs((40, 50), seed) for seed in range(count)], [tmp_path / f"é {n}.npy" for n in range(count)]
    for path, array in zip(paths, arrays, strict=True):
        np.save(path, array)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    expected = json.loads(subprocess.check_output([pytestconfig.getoption("binary"), command, *paths, *flags]))
    assert job(*paths, **options) == job(*map(str, paths), **options) == expected
    assert unnamed(job(*arrays, **options)) == unnamed(expected)


@quiet
@pytest.mark.parametrize("shape", [(30, 41), (9, 14, 11)])
@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "<u2", ">u2", "i2", "u4", ">i4", "u8", "i8", "f2", "f4", ">f8"])
def test_neither_type_nor_layout_changes_the_ranks(blobs, shape, dtype):
    mask = blobs(shape) > 1050
    expected, array = ranks(mask), mask.astype(dtype)
    assert expected[0] == ndimage.label(mask, np.ones([3] * mask.ndim))[1]
    unaligned = np.frombuffer(b"\0" + array.tobytes(), dtype, offset=1).reshape(shape)
    spread = np.repeat(np.repeat(array, 2, 0), 3, -1)[::2, ..., ::3]
    backwards = array[::-1].copy()[::-1]
    permuted = np.moveaxis(np.moveaxis(array, 0, 1).copy(), 1, 0)
    first = ih.homology(array, include="components")["components"]
    for layout in array, np.asfortranarray(array), unaligned, spread, backwards, permuted:
        assert ranks(layout, threshold=0) == expected
        assert ih.homology(layout, include="components")["components"] == first


def test_lists_and_broadcast_arrays_are_images_too():
    assert ranks(RING.tolist()) == [2, 1]
    assert ranks(np.broadcast_to(RING, (6, 3, 5))) == [2, 1, 0]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's count of resident memory")
@pytest.mark.parametrize("order", "CF")
def test_a_contiguous_array_is_not_copied(order):
    script = f"""
import resource, numpy as np, image_homology as ih
peak = lambda: 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
array = np.full((256, 256, 256), 0.0, order="{order}")
array[5:9, 5:9, 5:9] = 1
ih.homology(array[:10, :10, :10])
before = peak()
for threshold in 0, "auto":
    assert ih.homology(array, threshold=threshold)["homology"]["ranks"] == [1, 0, 0]
print((peak() - before) / array.nbytes)
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) < 0.5


@quiet
def test_options_take_pythons_values_and_settings_repeat_a_result(blobs):
    image = blobs((12, 30, 40))
    options = {"threshold": np.uint16(1000), "exclude_border": np.True_, "smooth": None, "min_size": np.int64(2)}
    reply = ih.homology(image, crop=np.s_[2:, :20, 5:35], include=["components", "morphometry"], **options)
    assert reply["input"]["shape"] == [10, 20, 30]
    assert reply["homology"]["ranks"] == ranks(image[2:, :20, 5:35], threshold=1000, exclude_border=True, min_size=2)
    assert ih.homology(image, **reply["settings"])["homology"] == reply["homology"]


@quiet
def test_a_region_a_folder_and_other_formats(tmp_path):
    assert ranks(RING, region=np.indices(RING.shape)[1] < 4) == [1, 1]
    for index, plane in enumerate([np.ones_like(RING), RING, np.ones_like(RING)]):
        tifffile.imwrite(tmp_path / f"{9 + index}.tif", 255 * plane)
    assert ranks(tmp_path, stack=True) == ranks([tmp_path / f"{n}.tif" for n in (9, 10, 11)], stack=True) == [1, 1, 1]
    assert ih.homology(RING, format="png").startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("image", "options", "code", "words"),
    [
        (RING, {"treshold": 1}, "bad_option", "threshold"),
        (RING, {"threshold": float("nan")}, "bad_option", "threshold"),
        (RING, {"crop": np.s_[::2, :]}, "bad_option", "crop"),
        (RING, {"region": np.ones((9, 9))}, "shape_mismatch", "region"),
        (RING * 1j, {}, "unsupported_format", "complex"),
        (RING.astype(object), {}, "unsupported_format", "objects"),
        (np.zeros((0, 4)), {}, "unsupported_format", "empty"),
        ("nowhere.tif", {}, "bad_request", "nowhere.tif"),
    ],
)
def test_an_exception_carries_the_problems_code_even_between_processes(image, options, code, words):
    with pytest.raises(ih.HomologyError, match=words) as raised:
        ih.homology(image, **options)
    assert raised.value.code == pickle.loads(pickle.dumps(raised.value)).code == code


def test_a_masked_array_is_refused_and_not_counted_under_its_mask():
    with pytest.raises(TypeError, match="filled"):
        ih.homology(np.ma.masked_equal(RING, 1))


def test_the_limits_are_the_commands(monkeypatch):
    monkeypatch.setenv("HOMOLOGY_MAX_PIXELS", "14")
    with pytest.raises(ih.HomologyError) as raised:
        ih.homology(RING)
    assert raised.value.code == "too_large"
    monkeypatch.setenv("HOMOLOGY_MAX_PIXELS", "many")
    with pytest.raises(ih.HomologyError, match="many"):
        ih.homology(RING)


def test_warnings_point_at_the_caller():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reply = ih.homology(np.random.default_rng(0).integers(0, 255, (200, 200), np.uint8), detail="summary")
    assert [(own.message.code, own.filename) for own in caught] == [
        (own["code"], __file__) for own in reply["warnings"]
    ]
    assert "noise_dominates" in [own.message.code for own in caught]


@quiet
@pytest.mark.parametrize(("foreground", "sign"), [("dark", 1), ("bright", -1)])
def test_diagrams_are_gudhis(blobs, foreground, sign):
    image = blobs((10, 12, 14))
    theirs = gudhi.CubicalComplex(top_dimensional_cells=sign * image.astype(float))
    theirs.compute_persistence()
    diagrams = ih.diagrams(ih.persistence(image, foreground=foreground))
    assert len(diagrams) == 3
    for dimension, ours in enumerate(diagrams):
        expected = theirs.persistence_intervals_in_dimension(dimension)
        assert sorted(ours.tolist()) == sorted(expected.tolist()) != []
        assert gudhi.bottleneck_distance(ours, expected) < 1e-9
    assert persim.bottleneck(diagrams[2], diagrams[2] + 1) == 1
    assert ih.diagrams(ih.persistence(np.ones((5, 5))))[1].shape == (0, 2)


def slow():
    """It takes seconds, even when optimised."""
    ih.persistence(np.random.default_rng(0).random((200, 200, 200), np.float32), min_persistence=2)


def test_other_threads_run_during_a_call_and_ctrl_c_stops_it(monkeypatch):
    started, native = threading.Event(), ih._native.run

    def run(*arguments):
        started.set()
        return outcomes.append(native(*arguments))

    def interrupt():
        # This thread gets the GIL back only if the call lets it go.
        started.wait()
        threading.Event().wait(0.2)
        os.kill(os.getpid(), signal.SIGINT)

    outcomes = []
    with monkeypatch.context() as patch, ThreadPoolExecutor() as pool:
        patch.setattr(ih._native, "run", run)
        pool.submit(interrupt)
        with pytest.raises(KeyboardInterrupt) as raised:
            slow()
    assert raised.traceback[-1].name == "run" and not outcomes
    assert ranks(RING) == [2, 1]


@quiet
def test_calls_work_side_by_side_and_after_a_fork(blobs):
    images = [blobs((300, 300), seed) for seed in range(4)]
    expected = list(map(ranks, images))
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(ranks, images)) == expected
    with multiprocessing.get_context("fork").Pool(2) as processes:
        assert processes.map_async(ranks, images).get(timeout=300) == expected


def test_a_path_is_hashed_and_an_array_on_request(tmp_path):
    image = np.eye(5, dtype=np.uint8)
    np.save(tmp_path / "a.npy", image)
    expected = hashlib.sha256((tmp_path / "a.npy").read_bytes()).hexdigest()
    replies = [ih.homology(tmp_path / "a.npy"), ih.homology(image, hash=True), ih.homology(image)]
    assert [reply["input"]["sha256"] for reply in replies] == [expected, expected, None]
