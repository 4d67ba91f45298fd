"""One image: counts, overlay, threshold, reduction, warnings and downloads."""

import io
import re

import numpy as np
from inputs import dots, npy, png, squares, stained, steps
from PIL import Image
from playwright.sync_api import expect

ORANGE = (230, 159, 0)


def test_the_sample_has_the_cells_it_was_drawn_with(tab):
    tab.screenshot("empty")
    tab.button("Cells").click()
    tab.shows("28 objects", "7 holes")
    expect(tab["#announcement"]).to_have_text("28 objects, 7 holes.")
    expect(tab["#curve-note"]).to_contain_text("flat at 28 objects")
    tab.has_picture()
    expect(tab["#warnings li"]).to_have_count(0)
    expect(tab["#field-box"]).to_be_hidden()
    tab.page.set_viewport_size({"width": 1200, "height": 796})
    tab.screenshot("readme", full_page=False)
    tab.screenshot("cells")


def test_a_file_is_dropped_anywhere_or_chosen(tab):
    tab.drop({"one.png": png(dots(1))})
    tab.shows("1 object", "0 holes")
    tab.choose({"three.png": png(dots(3))})
    tab.shows("3 objects")
    tab.choose({"three.png": png(dots(4))})
    tab.shows("4 objects")
    expect(tab["#subject"]).to_have_text("three.png")


def test_a_volume_has_tunnels_and_cavities(tab):
    shell = np.full((5, 5, 5), 9, np.uint8)
    shell[2, 2, 2] = 0
    tab.drop({"shell.npy": npy(shell)})
    tab.shows("1 object", "0 tunnels", "1 cavity")
    expect(tab["#picture-note"]).to_contain_text("seen from above")
    expect(tab[".curve polyline"]).to_have_count(3)


def test_the_slider_the_curve_and_the_field_each_set_the_threshold(tab):
    curves = []
    tab.page.on("request", lambda request: "/persistence" in request.url and curves.append(request))
    tab.drop({"steps.png": steps()})
    slider = tab.slider("Threshold")
    expect(slider).to_be_enabled()
    automatic = tab.report()
    expect(slider).to_have_value(str(automatic["settings"]["threshold"]))

    slider.fill("149")
    tab.shows("2 objects")
    expect(tab["#curve-note"]).to_have_text("The curve is flat at 2 objects from 100 to 149.")
    slider.press("ArrowRight")
    tab.shows("1 object")
    expect(tab["#method"]).to_contain_text("values above 150.")

    plot = tab[".curve svg"]
    plot.click(position={"x": plot.bounding_box()["width"] / 8, "y": 30})
    tab.shows("4 objects")
    assert abs(int(slider.input_value()) - 25) <= 1
    tab.field("Threshold").fill("99.5")
    tab.shows("3 objects")
    tab.button("Auto threshold").click()
    assert tab.report() == automatic

    [curve] = curves
    assert all(bar["death"] is None for bars in curve.response().json()["diagrams"] for bar in bars)


def test_the_curve_drops_where_the_count_does(tab):
    tab.drop({"steps.png": steps()})
    points = [point.split(",") for point in tab["polyline.curve-object"].get_attribute("points").split()]
    assert [t for t in range(1, len(points)) if float(points[t][1]) > float(points[t - 1][1])] == [50, 100, 150, 200]


def test_the_curve_follows_the_foreground(tab):
    tab.drop({"dark.png": png(255 - dots(3))})
    tab.shows("1 object", "3 holes")
    expect(tab["#warnings"]).to_contain_text(tab.report()["warnings"][0]["message"].replace("`", ""))
    expect(tab["#curve-note"]).to_contain_text("flat at 1 object ")
    tab.screenshot("warning")
    tab.button("Count dark objects").click()
    expect(tab.field("Objects are")).to_have_value("dark")
    tab.shows("3 objects", "0 holes")
    expect(tab["#curve-note"]).to_contain_text("flat at 3 objects")
    expect(tab["#warnings li"]).to_have_count(0)


def test_a_label_image_offers_threshold_zero(tab):
    tab.drop({"labels.png": png(squares(*range(1, 13)))})
    tab.button("Use threshold 0").click()
    tab.shows("12 objects")
    expect(tab["#warnings li"]).to_have_count(0)


def test_fractional_and_huge_thresholds_are_exact(tab):
    tab.drop({"float.npy": npy(squares(50, 100, 150, 200) / 1e9 - 1e-7)})
    expect(tab.slider("Threshold")).to_be_enabled()
    tab.slider("Threshold").fill("160")
    tab.shows("2 objects")
    assert tab.report()["settings"]["threshold"] == float(tab.field("Threshold").input_value())
    tab.button("Auto threshold").click()
    tab.drop({"wide.npy": npy(dots(2).astype(np.uint64) + np.uint64(2**60 + 1))})
    expect(tab["#method"]).to_contain_text(f"above {2**60 + 1}.")


def test_a_constant_image_has_no_slider_to_move(tab):
    tab.drop({"black.png": png(dots(0))})
    tab.shows("0 objects")
    expect(tab["#curve-note"]).to_contain_text("only one value")
    expect(tab.slider("Threshold")).to_be_disabled()


def test_the_curve_of_a_large_image_waits_to_be_asked_for(tab):
    tab.drop({"small.png": png(dots(2))})
    report = tab.report()
    report["input"]["shape"] = [6000, 6000]
    tab.page.route(re.compile("/homology"), lambda route: route.fulfill(json=report), times=1)
    tab.drop({"as-if-large.png": png(dots(2))})
    expect(tab["#curve-note"]).to_contain_text("The image is large")
    tab.has_picture()
    expect(tab.slider("Threshold")).to_be_disabled()
    tab.button("Draw the curve").click()
    expect(tab.slider("Threshold")).to_be_enabled()


def test_objects_and_spots_need_no_threshold_and_what_is_typed_stays(tab):
    rng = np.random.default_rng(1)
    tab.drop({"foci.npy": npy(stained(rng, 7))})
    tab.field("Find").select_option("puncta")
    tab.shows("7 objects")
    expect(tab["#method"]).to_contain_text("at least 4 times the noise")
    expect(tab.slider("Threshold")).to_be_hidden()
    tab.field("Find").select_option("objects")
    expect(tab["#method"]).to_contain_text("Objects are about")
    tab.field("Find").select_option("")
    tab.field("Threshold").fill("120")
    tab.drop({"steps.png": steps()})
    tab.shows("2 objects")
    tab.field("Threshold").fill("200")
    tab.shows("0 objects")
    expect(tab["#curve-note"]).to_have_text("A count is most reliable where the curve is flat.")


def test_a_few_thresholds_that_agree_are_no_flat_curve(tab):
    tab.drop({"ramp.png": png(squares(100, 104, 108, 112, 250))})
    tab.field("Threshold").fill("105")
    tab.shows("3 objects")
    expect(tab["#curve-note"]).to_have_text("A count is most reliable where the curve is flat.")


def test_the_reduction_gives_the_sizes(tab):
    tab.drop({"two.png": png(dots(2))})
    # A 4×4 square has 25 corners, 40 edges and 16 faces.
    expect(tab["#reduction p"]).to_contain_text("162 cells down to 2 critical cells")
    expect(tab["#reduction tbody tr"].first.locator("td")).to_have_text(["50 × 80", "2 × 0", "48", "48"])


def test_the_downloads_hold_the_result_on_the_screen(tab):
    tab.choose({"steps.png": steps()})
    tab.field("Threshold").fill("120")
    tab.shows("2 objects")
    assert tab.download("Download JSON") == ("steps-homology.json", tab.run_curl())
    [row] = tab.table()
    assert (row["name"], row["h0_components"], row["threshold"]) == ("steps.png", "2", "120")
    assert [row["size"] for row in tab.table("CSV of each object")] == ["16", "16"]
    name, picture = tab.download("Save the picture")
    assert name == "steps-homology.png"
    assert ORANGE in {colour for _, colour in Image.open(io.BytesIO(picture)).getcolors(1 << 16)}
    tab.field("Smallest object").fill("17")
    tab.shows("0 objects")
    expect(tab["#curve-note"]).to_contain_text("includes objects under the smallest size")


def test_a_refusal_shows_the_services_detail_and_can_be_put_right(tab):
    with tab.page.expect_response(re.compile("/homology")) as reply:
        tab.drop({"notes.doc": b"not an image"})
    problem = reply.value.json()
    tab.refuses(problem["detail"].replace("`", ""))
    expect(tab["#problem"]).to_contain_text(problem["request_id"])
    tab.screenshot("problem")
    tab.drop({"steps.png": steps()})
    tab.field("Threshold").fill("1,500")
    tab.refuses("threshold")
    tab.field("Threshold").fill("15")
    tab.shows("4 objects")
    expect(tab["#problem"]).to_be_hidden()
