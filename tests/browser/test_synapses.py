"""From three images to a density."""

import numpy as np
from inputs import dots, hyperstack, neuron, png, squares
from playwright.sync_api import expect


def three_files(*names):
    return dict(zip(names, map(png, neuron()), strict=True))


def test_the_sample_has_the_synapses_it_was_drawn_with(tab):
    tab.button("Neuron").click()
    tab.shows("42 synapses")
    tab.has_picture()
    expect(tab["#warnings li"]).to_have_count(0)
    tab.screenshot("synapses")
    found = tab.report()["synapses"]
    tab.shows("42 synapses", f"{found['density_per_100um']:.1f} per 100 µm", f"{found['length_um']:.1f} µm of dendrite")
    expect(tab["#counts > div"].last).to_have_text(f"expected by chance{found['chance_count']:g}")
    assert tab.table()[0]["count"] == "42"
    assert tab.report()["settings"]["detect"] == "puncta"
    assert len(tab.table("CSV of each synapse")) == 42
    for role in "marker-a", "marker-b", "neuron":
        name, content = tab.download(f"Save sample-{role}.png")
        (tab.folder / name).write_bytes(content)
    assert tab.run_curl() == tab.download("Download JSON")[1]


def test_nothing_of_the_sample_passes_into_a_real_count(tab):
    tab.button("Neuron").click()
    tab.shows("42 synapses")
    tab.drop({"bassoon.png": png(dots(7))})
    expect(tab["#prompt"]).to_contain_text("Add the image of marker B")
    tab.shows_no_count()
    expect(tab.field("Pixel size")).to_have_value("")
    tab.drop({"homer.png": png(dots(5))})
    tab.shows("5 synapses")
    expect(tab["#method"]).to_contain_text("add the neuron’s image or traces")


def test_three_files_dropped_on_the_first_screen(tab):
    tab.drop(three_files("synapsin.png", "psd95.png", "MAP2.png"))
    tab.button("Markers and a neuron: count synapses").click()
    tab.shows("4 synapses")
    expect(tab.field("What MAP2.png shows")).to_have_value("structure")
    expect(tab["#method"]).to_contain_text("enter the pixel size")
    tab.field("Pixel size").fill("0.5")
    found = tab.report()["synapses"]
    tab.shows("4 synapses", f"{4 * 100 / (0.5 * found['length_px']):.1f} per 100 µm")


def test_roles_are_swapped_and_files_removed(tab):
    tab.mode("Synapses")
    tab.drop(three_files("c2.png", "c3.png", "c1.png"))
    expect(tab.field("What c3.png shows")).to_have_value("structure")
    tab.field("What c1.png shows").select_option("Neuron")
    expect(tab.field("What c3.png shows")).to_have_value("marker_a")
    expect(tab["#subject"]).to_have_text("c3.png, c2.png, c1.png")
    tab.shows("4 synapses")
    tab.drop({"c4.png": png(dots(2))})
    expect(tab.field("What c4.png shows")).to_have_value("")
    tab.shows("4 synapses")
    tab.field("What c1.png shows").select_option("Leave out")
    tab.shows("1 synapse")
    tab.button("Remove c1.png").click()
    tab.shows("5 synapses")
    tab.button("Remove all").click()
    tab.shows_no_count()


def test_a_markers_slider(tab):
    tab.mode("Synapses")
    tab.drop({"a.png": png(squares(50, 100, 150, 200)), "b.png": png(dots(4))})
    tab.field("Find the markers").select_option("threshold")
    slider = tab.slider("Marker A threshold")
    expect(slider).to_be_enabled()
    slider.press("Home")
    tab.shows("4 synapses")
    slider.fill("120")
    tab.shows("2 synapses")
    assert tab.report()["settings"]["threshold_a"] == 120


def test_roles_and_typed_values_pass_to_the_next_field(tab):
    tab.mode("Synapses")
    tab.drop(three_files("A01_c2.png", "A01_c3.png", "A01_c1.png"))
    tab.field("What A01_c1.png shows").select_option("Neuron")
    tab.field("Pixel size").fill("0,325")
    tab.shows("4 synapses")
    for well in "A02", "B01":
        tab.drop(three_files(f"{well}_c2.png", f"{well}_c3.png", f"{well}_c1.png"))
        expect(tab.field(f"What {well}_c1.png shows")).to_have_value("structure")
        tab.shows("4 synapses")
        assert tab.report()["settings"]["pixel_size"] == 0.325
        tab.button("Remove all").click()


def test_one_file_of_channels_and_then_the_next(tab):
    tab.mode("Synapses")
    tab.drop({"first.tif": hyperstack(np.array(neuron()), "CYX")})
    for number, role in enumerate(["Marker A", "Marker B", "Neuron"], 1):
        tab.field(f"{role} channel").fill(str(number))
    tab.shows("4 synapses")
    tab.drop({"second.tif": hyperstack(np.array([dots(2), *neuron()[1:]]), "CYX")})
    tab.shows("2 synapses")
    expect(tab["#subject"]).to_have_text("second.tif")


def test_a_channel_of_each_of_two_files(tab):
    tab.mode("Synapses")
    stack = np.array([dots(3), dots(6)])
    tab.drop({"a.tif": hyperstack(stack, "CYX"), "b.tif": hyperstack(stack[::-1], "CYX")})
    tab.button("Enter a channel for each image").click()
    for key in "2", "Tab", "1":
        tab.page.keyboard.press(key)
    tab.shows("6 synapses")


def test_traces_have_a_row_each(tab):
    tab.mode("Synapses")
    traces = b"[[[20, 0], [20, 20]], [[20, 50], [20, 150]]]"
    tab.drop({"a.png": png(dots(7)), "b.png": png(dots(6)), "traces.json": traces})
    tab.field("Pixel size").fill("0.5")
    tab.more_settings()
    tab.field("Trace width").fill("4")
    expect(tab["#tables:visible td"]).to_have_text(["2", "10", "20", "2", "50", "4"])
    assert [row["length_um"] for row in tab.table("CSV of each trace")] == ["10", "50"]
    tab.screenshot("traces")
