"""Files that can be read in more than one way."""

import io
import zipfile

import numpy as np
import tifffile
from inputs import dots, hyperstack, npy, png
from playwright.sync_api import expect


def test_unnamed_axes(tab):
    file = {"array.npy": npy(np.stack([dots(2)] * 3, axis=-1))}
    tab.drop(file)
    tab.refuses("40×200×3")
    tab.button("A volume of slices").click()
    tab.shows("2 objects", "0 tunnels")
    expect(tab.field("Stored axes")).to_have_value("zyx")
    tab.drop(file)
    tab.button("One image with colours or channels").click()
    tab.shows("2 objects", "0 holes")


def test_a_channel_and_one_of_many_time_points(tab):
    movie = np.array([[dots(1), dots(frame)] for frame in range(1, 13)])
    tab.drop({"movie.tif": hyperstack(movie, "TCYX")})
    tab.refuses("2 channels")
    tab.screenshot("choices")
    tab.button("Channel 2").click()
    expect(tab.button("Channel 2")).to_be_hidden()
    tab.field("Time point, 1 to 12").fill("11")
    tab.button("Use this time point").click()
    tab.shows("11 objects")
    expect(tab["#method"]).to_contain_text("channel 2, time point 11")
    expect(tab["#curve-note"]).to_contain_text("flat at 11 objects")

    tab.drop({"next.tif": hyperstack(movie, "TCYX")})
    tab.refuses("2 channels")


def test_pages_of_different_sizes(tab):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        writer.write(dots(2), metadata=None)
        writer.write(dots(5)[:, :100], metadata=None)
    tab.drop({"pages.tif": file.getvalue()})
    tab.button("Slice 2").click()
    tab.shows("5 objects")


def test_several_files_as_slices_in_order_of_their_numbers(tab):
    # In the order of plain text, the empty slice would come first and the others would join.
    tab.choose({"z10.png": png(dots(0)), "z11.png": png(dots(1)), "z9.png": png(dots(1))})
    tab.refuses("3 files")
    tab.button("Slices of one volume, in order of name").click()
    tab.shows("2 objects", "0 tunnels")
    assert tab.run_curl() == tab.download("Download JSON")[1]


def test_a_zip_of_slices(tab):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, count in ("z1.png", 1), ("z2.png", 0), ("z3.png", 2):
            archive.writestr(name, png(dots(count)))
    tab.drop({"stack.zip": file.getvalue()})
    tab.button("Slices of one volume, in order of name").click()
    tab.shows("3 objects", "0 tunnels")
