"""From a folder of wells to treated against control."""

import csv
import io
import json
import re
import subprocess

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from inputs import dots, hyperstack, neuron, png, stained
from playwright.sync_api import expect
from servers import service

WELLS = {
    f"{'ctrl' if row in 'ABCD' else 'drug'}_{row}{column:02}": 3 + column % 3 + 4 * (row > "D")
    for row in "ABCDEFGH"
    for column in range(1, 13)
}


def plate(folder, wells):
    """Each well has so many synapses, and one more punctum of vGlut."""
    folder.mkdir()
    rng = np.random.default_rng(1)
    for well, count in wells.items():
        for stain, spots in ("vGlut", count + 1), ("PSD95", count):
            (folder / f"{well}_{stain}.tif").write_bytes(hyperstack(stained(rng, spots), "YX"))
    return folder


def column(tab, title):
    table = tab[".fields-table:visible"]
    expect(table.get_by_role("columnheader", name=title, exact=True)).to_be_visible()
    index = table.locator("thead th").all_text_contents().index(title)
    return table.locator(f"tbody tr > :nth-child({index + 1})")


def test_a_plate_larger_than_any_request_from_the_folder_to_the_plot(visit, binary, tmp_path):
    folder = plate(tmp_path / "plate", WELLS)
    (folder / ".DS_Store").write_bytes(b"litter")
    (folder / "drug_H12_PSD95.tif").write_bytes(b"II*\0 cut short")
    limit = 200_000
    assert sum(file.stat().st_size for file in folder.iterdir()) > 5 * limit
    with service(binary, HOMOLOGY_MAX_BODY_BYTES=str(limit)) as origin:
        tab = visit(origin + "/")
        tab.mode("Synapses")
        tab.drop_folder(folder)
        title = tab[".experiment:visible h2"]
        expect(title).to_have_text("96 fields in 192 files")
        for label, value in ("Marker A text", "vglut"), ("Marker B text", "psd95"), ("Groups", "ctrl,drug"):
            expect(tab.field(label)).to_have_value(value)
        expect(column(tab, "Marker B").first).to_have_text("ctrl_A01_PSD95.tif")
        tab.shows("4 synapses")

        tab.button("ctrl_A02").click()
        tab.shows("5 synapses")
        tab.field("Least height").fill("1000")
        tab.shows("0 synapses")
        tab.field("Least height").fill("5,5")
        tab.shows("5 synapses")
        tab.has_picture()
        tab.screenshot("experiment-tuning")

        held, sent = [], []
        tab.page.on("request", lambda request: "/batch" in request.url and sent.append(request))
        stalls = re.compile("/batch.*format=csv")
        tab.page.route(stalls, lambda route: held.append(route))
        tab.button("Count all").click()
        expect(tab[".progress:visible"]).to_have_text("Counting field 1 of 96")
        tab.button("Cancel").click()
        expect(tab[".progress"].first).to_be_hidden()
        tab.page.unroute(stalls)
        tab.button("Count all").click()
        expect(title).to_have_text("95 fields counted, 1 failed")
        assert len(sent) == 2 * 96 + 1, "a run that was cancelled goes on where it was"

        expect(column(tab, "Synapses")).to_have_text([*map(str, list(WELLS.values())[:-1]), ""])
        groups = tab.page.get_by_role("group", name="Groups").locator("tbody td")
        expect(groups).to_have_text(["48", "4 ± 0.825", "1.00", "47", "8.02 ± 0.821", "2.01"])
        expect(tab[".groups circle"]).to_have_count(95)
        tab.has_picture()
        tab.page.evaluate("scrollTo(0, 0)")
        tab.screenshot("experiment-docs", full_page=False)
        for first in "3", "9":
            tab.button("Synapses").click()
            expect(column(tab, "Synapses").first).to_have_text(first)
        expect(column(tab, "Field").last).to_have_text("drug_H12")

        table = tab.download("Save the CSV")[1]
        rows = {row["name"]: row for row in csv.DictReader(io.StringIO(table.decode("utf-8-sig"), newline=""))}
        tab.button("drug_E02").click()
        tab.shows("9 synapses")
        tab.has_picture()
        assert f"noise_a={tab.report()['settings']['noise_a']}&" in rows["ctrl_A01"]["settings"]
        tab.screenshot("experiment")
        results = Axe().run(tab.page, options={"resultTypes": ["violations"], "preload": False})
        assert results.violations_count == 0, results.generate_report()

        tab.field("Least height").fill("6")
        expect(title).to_have_text("96 fields in 192 files")
        tab.field("Least height").fill("5,5")
        expect(title).to_have_text("95 fields counted, 1 failed")
        stored = tmp_path / "settings.json"
        stored.write_bytes(tab.download("Save the settings")[1])
        at_once = subprocess.run([binary, "synapses", folder, "--options", stored], capture_output=True)
        assert at_once.stdout == table

        tab = visit(origin + "/")
        tab.pick("Load settings", stored)
        expect(tab.field("Least height")).to_have_value("5.5")
        tab.pick("Choose a folder", folder)
        tab.shows("4 synapses")
        assert json.loads(tab.download("Save the settings")[1]) == json.loads(stored.read_bytes())


def test_a_field_that_is_too_large_or_lacks_a_file_costs_only_its_row(visit, binary, tmp_path):
    folder = plate(tmp_path / "plate", {"w1": 2, "w2": 3, "w3": 4, '=w"4': 5})
    (folder / "w2_PSD95.tif").unlink()
    (folder / "w3_PSD95.tif").write_bytes(bytes(300_000))
    with service(binary, HOMOLOGY_MAX_BODY_BYTES="200000") as origin:
        tab = visit(origin + "/")
        tab.mode("Synapses")
        tab.pick("Choose a folder", folder)
        expect(tab[".experiment:visible h2"]).to_have_text("4 fields in 7 files, 1 incomplete")
        tab.shows("5 synapses")
        tab.button("Count all").click()
        rows = [(row["name"][:3], row["count"], row["error"]) for row in tab.table("Save the CSV")]
        assert rows == [("'=w", "5", ""), ("w1", "2", ""), ("w2", "", "bad_request"), ("w3", "", "too_large")]


def test_wells_of_several_channels_are_not_taken_for_one_field(tab):
    tab.mode("Synapses")
    tab.drop({f"A0{n}.tif": hyperstack(np.array([dots(n), *neuron()[1:]]), "CYX") for n in (1, 2, 3)})
    tab.button("Each file is a field, with all its channels").click()
    for number, role in enumerate(["Marker A", "Marker B", "Neuron"], 1):
        tab.field(f"{role} channel").fill(str(number))
    tab.shows("1 synapse")
    tab.button("Count all").click()
    expect(column(tab, "Synapses")).to_have_text(["1", "2", "3"])


def test_many_plain_images(tab):
    tab.drop({f"{group}_{n}.png": png(dots(n * times)) for group, times in (("ko", 3), ("wt", 1)) for n in (1, 2)})
    tab.button("Separate images: count each").click()
    expect(tab.field("Groups")).to_have_value("wt,ko")
    tab.shows("3 objects")
    tab.button("Count all").click()
    expect(column(tab, "Objects")).to_have_text(["3", "6", "1", "2"])
    expect(tab.page.get_by_role("group", name="Groups").locator("td").last).to_have_text("3.00")
    tab[".groups circle"].first.click()
    tab.shows("1 object")


def test_the_settings_of_a_reply_are_loaded_whole(tab, tmp_path):
    (tmp_path / "reply.json").write_text(json.dumps({"settings": {"ring": "Z3", "connectivity": 8, "min_size": 17}}))
    tab.pick("Load settings", tmp_path / "reply.json")
    expect(tab.field("ring")).to_have_value("Z3")
    tab.drop({"two.png": png(dots(2))})
    tab.shows("0 objects")
    assert tab.report()["settings"]["ring"] == "Z3"
    tab.button("Reset the settings").click()
    tab.shows("2 objects")
    (tmp_path / "table.json").write_text("name,count")
    tab.pick("Load settings", tmp_path / "table.json")
    expect(tab["#problem"]).to_contain_text("holds no settings")
