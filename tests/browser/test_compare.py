"""One mask against another."""

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from inputs import dots, png, squares
from playwright.sync_api import expect
from test_viewer import MAGENTA, ORANGE, patches, seen, where


def test_two_masks_with_equal_counts_differ_and_the_picture_shows_where(tab):
    tab.mode("Compare")
    tab.drop({"gt.png": png(squares(0, 255, 255, 255)), "model.png": png(dots(3))})
    expect(tab["#prediction-name"]).to_have_text("model.png")
    tab.shows("2 unmatched objects", "0 unmatched holes", "0.667 Dice")
    expect(tab["#tables tbody tr"].first.locator("td")).to_have_text(["3", "3", "0", "2"])
    picture = seen(tab)
    assert (patches(where(picture, ORANGE)), patches(where(picture, MAGENTA))) == (2, 1)
    results = Axe().run(tab.page, options={"resultTypes": ["violations"], "preload": False})
    assert results.violations_count == 0, results.generate_report()
    tab.screenshot("compare")
    assert tab.table()[0]["matching_error_h0"] == "2"
    tab.button("Swap them").click()
    expect(tab["#subject"]).to_have_text("gt.png, model.png")
    tab.drop({"small.png": png(np.zeros((4, 4), np.uint8))})
    tab.refuses("is 4×4 but")


def test_each_label_has_a_row(tab):
    tab.mode("Compare")
    tab.drop({"a.png": png(squares(1, 2, 2)), "b.png": png(squares(1, 2, 1))})
    tab.shows("0 unmatched objects")
    expect(tab["#warnings"]).to_contain_text("several values")
    tab.field("Values but 0 are").select_option("labels")
    rows = tab.page.get_by_role("group", name="Labels").locator("tbody tr")
    expect(rows).to_have_text(["Mean1.000.000.667", "1100.667", "2100.667"])
