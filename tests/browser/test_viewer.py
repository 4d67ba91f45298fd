"""Checking a count by eye."""

import io

import numpy as np
from inputs import dots, npy, png, squares
from PIL import Image
from playwright.sync_api import expect

ORANGE, SKY_BLUE = (230, 159, 0), (86, 180, 233)
WHITE, MAGENTA = (255, 255, 255), (255, 0, 255)


def seen(tab):
    """Less the viewport's round corners."""
    tab.has_picture()
    tab.page.evaluate("new Promise(requestAnimationFrame)")
    return np.asarray(Image.open(io.BytesIO(tab["#viewport"].screenshot())).convert("RGB"), int)[3:-3, 6:-6]


def where(pixels, colour):
    return np.abs(pixels - colour).max(axis=2) < 8


def patches(mask):
    """In a picture of squares in a row."""
    return int((np.diff(mask.any(axis=0).astype(int)) == 1).sum())


def test_objects_and_holes_have_their_colours(tab):
    tab.button("Cells").click()
    assert all(where(seen(tab), colour).sum() > 50 for colour in (ORANGE, SKY_BLUE))


def test_outlines_are_thin_at_any_zoom_hide_nothing_and_go_with_a_key(tab):
    tab.drop({"dots.png": png(dots(16))})
    for _ in range(2):
        outlined = seen(tab)
        line = where(outlined, ORANGE)
        assert line.sum() > 50 and not (line[1:, 1:] & line[:-1, 1:] & line[1:, :-1] & line[:-1, :-1]).any()
        tab["#viewport"].press("o")
        bare = seen(tab)
        assert not where(bare, ORANGE).any()
        assert (where(bare, WHITE) == where(outlined, WHITE)).all()
        for key in "o", "+", "+", "+":
            tab["#viewport"].press(key)


def test_each_marker_alone_and_both_in_colour(tab):
    tab.mode("Synapses")
    tab.drop({"a.png": png(dots(5)), "b.png": png(dots(3))})
    tab.shows("3 synapses")

    def count(colour):
        return patches(where(seen(tab), colour))

    assert (count(WHITE), count(MAGENTA), count(ORANGE)) == (3, 2, 3)
    for marker, spots in ("marker A", 5), ("marker B", 3):
        tab.field("Show").select_option(marker)
        assert (count(WHITE), count(MAGENTA)) == (spots, 0)


def test_contrast_brings_up_what_is_faint(tab):
    tab.drop({"faint.png": png(squares(255, 255, 20))})
    assert patches(where(seen(tab), WHITE)) == 2
    tab.field("Contrast").fill("4")
    assert patches(where(seen(tab), WHITE)) == 3


def test_a_volume_is_seen_from_above_or_slice_by_slice(tab):
    tab.drop({"volume.npy": npy(np.array([dots(2), dots(0), dots(0), dots(0), dots(5)]))})
    tab.shows("7 objects")
    slider = tab.page.get_by_role("slider", name="Slice")
    for position, name, outlines in (0, "all", 5), (1, "1 of 5", 2), (2, "2 of 5", 0):
        slider.fill(str(position))
        expect(tab["#slice-name"]).to_have_text(name)
        assert patches(where(seen(tab), ORANGE)) == outlines


def test_the_picture_zooms_and_pans_and_keeps_its_place(tab):
    pixels = np.zeros((100, 100), np.uint8)
    pixels[45:55, 45:55] = 200
    tab.drop({"one.png": png(pixels)})

    def left_and_width():
        xs = np.flatnonzero(where(seen(tab), WHITE).any(axis=0))
        return xs[0], len(xs)

    fitted = left_and_width()
    tab.button("Zoom in").click()
    tab["#viewport"].press("+")
    left, width = left_and_width()
    assert abs(width - 2.25 * fitted[1]) < 4

    tab["#viewport"].hover()
    box = tab["#viewport"].bounding_box()
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + box["width"] / 2 - 80, box["y"] + box["height"] / 2, steps=4)
    tab.page.mouse.up()
    moved = left_and_width()
    assert abs(left - moved[0] - 80) < 3
    tab.field("Threshold").fill("70")
    assert left_and_width() == moved
    tab.button("Fit").click()
    assert left_and_width() == fitted
