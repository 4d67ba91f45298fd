"""The keyboard, screen readers, contrast and narrow screens."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from inputs import dots, hyperstack
from playwright.sync_api import expect


def tab_to(tab, target):
    """Presses Tab until the target has the focus."""
    expect(target).to_be_enabled()
    for _ in range(80):
        if target.evaluate("element => element === document.activeElement"):
            return
        tab.page.keyboard.press("Tab")
    pytest.fail(f"the keyboard cannot reach {target}")


def two_channels():
    return hyperstack(np.array([dots(1), dots(3)]), "CYX")


def test_from_a_file_to_a_table_by_keyboard_alone(tab):
    press = tab.page.keyboard.press
    with tab.page.expect_file_chooser() as dialog:
        tab_to(tab, tab["#image-file"])
        expect(tab[".drop:visible"]).to_have_css("outline-style", "solid")
        press("Space")
    dialog.value.set_files({"name": "two.tif", "mimeType": "image/tiff", "buffer": two_channels()})
    tab_to(tab, tab.button("Channel 2"))
    press("Enter")
    tab.shows("3 objects")
    expect(tab["#output"]).to_be_focused()

    tab_to(tab, tab.slider("Threshold"))
    press("End")
    tab.shows("0 objects")
    press("ArrowLeft")
    tab.shows("3 objects")
    expect(tab.slider("Threshold")).to_be_focused()
    expect(tab.slider("Threshold")).to_have_attribute("aria-valuetext", "254")

    tab.has_picture()
    tab_to(tab, tab["#viewport"])
    fitted = tab["#zoom-level"].text_content()
    press("+")
    expect(tab["#zoom-level"]).not_to_have_text(fitted)
    tab_to(tab, tab.button("Download CSV"))
    with tab.page.expect_download() as download:
        press("Enter")
    assert download.value.suggested_filename == "two-homology.csv"

    tab_to(tab, tab.page.get_by_role("radio", name="Image"))
    press("ArrowLeft")
    tab_to(tab, tab["#matrix"])
    tab.page.keyboard.type("0 0")
    press("Control+Enter")
    tab.shows("1 rank of H₀", "2 rank of H₁")


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 1280), ("light", 320)])
def test_every_screen_passes_axe_and_fits(visit, origin, scheme, width):
    tab = visit(origin + "/", color_scheme=scheme, viewport={"width": width, "height": 800})

    def check(name):
        tab.screenshot(f"{name}-{scheme}-{width}")
        # Preloading would fetch the style sheets by script.
        results = Axe().run(tab.page, options={"resultTypes": ["violations"], "preload": False})
        assert results.violations_count == 0, results.generate_report()
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= width

    tab.drop({"two.tif": two_channels()})
    tab.refuses("channels")
    tab["#key-box summary"].click()
    check("choices")
    tab["#key-box summary"].click()
    for sample, last in ("Tiny image", ".cells"), ("Neuron", "#overlay"), ("4×4 matrix", ".matrix"):
        with tab.page.expect_response(lambda reply: reply.request.method == "POST"):
            tab.button(sample).click()
        expect(tab[last]).to_be_visible()
        check(sample.split()[-1].lower())
