"""Matrices, and the drawing of a small input's vector field."""

import io
import json
import re

import numpy as np
import pytest
from inputs import npy
from playwright.sync_api import expect

MARKED = "cells => cells.map(cell => [cell.parentElement.rowIndex, cell.cellIndex])"
# The ends of each arrow, as `[y, x]` in the doubled grid.
ARROWS = """paths => paths.map(path => [0, 1].map(along => {
  const {x, y} = new DOMPoint(along, 0).matrixTransform(path.transform.baseVal.consolidate().matrix);
  return [Math.round(y) + 0, Math.round(x) + 0];
}))"""
CENTRES = """marks => marks.map(mark => mark.getBBox())
  .map(box => [Math.round(box.y + box.height / 2), Math.round(box.x + box.width / 2)])"""


def test_the_pairs_of_the_sample_matrix_are_marked(tab):
    tab.button("4×4 matrix").click()
    tab.shows("0 rank of H₀", "0 rank of H₁")
    expect(tab["#method"]).to_have_text("Computed modulo 2. The matrix has rank 4.")
    expect(tab["#reduction td"]).to_have_text(["4 × 4", "1 × 1", "3", "3"])
    expect(tab["td.paired"]).to_have_count(3)
    assert tab["td.paired"].evaluate_all(MARKED) == [[1, 1], [2, 3], [3, 4]]
    expect(tab["th.critical"]).to_have_text(["2", "4"])
    expect(tab["#picture"]).to_be_hidden()
    tab.screenshot("matrix")
    assert tab.run_curl() == tab.download("Download JSON")[1]
    assert tab.table()[0]["h0_components"] == "0"


def test_a_table_is_read_however_it_was_copied(tab):
    tab.mode("Matrix")
    tab.field("Coefficients").select_option("integers")
    huge = 2**70 + 1
    for text in "1\t-1\t0\r\n0\t0\t{}\r\n", "1;−1;0\n\n0;0;+{}", " 1  -1 0\n 0 0.0 0{} ", "[[1,-1,0],[0,0,{}]]":
        tab.paste(text.format(huge))
        tab.shows("0 rank of H₀", "1 rank of H₁")
        expect(tab["#method"]).to_contain_text(f"H₀ has torsion of order {huge}.")
    tab.drop({"saved.txt": "1\t1\r\n1\t1\r\n".encode("utf-16")})
    tab.shows("1 rank of H₀", "1 rank of H₁")
    saved = io.BytesIO()
    np.save(saved, np.zeros((2, 3)))
    tab.drop({"d1.npy": saved.getvalue()})
    tab.shows("2 rank of H₀", "3 rank of H₁")


def test_the_form_says_what_a_table_leaves_open(tab):
    tab.paste("0,1,2\n1,2,3\n0,1,3")
    tab.refuses(re.compile("header=true"))
    tab.field("First row (header)").select_option("names")
    tab.shows("0 rank of H₀", "1 rank of H₁")
    tab.field("Read as").select_option("facets")
    tab.shows("1 rank of H₀", "0 rank of H₁", "0 rank of H₂")


@pytest.mark.parametrize("text", ["\t1\t1\n\t1\t1", "1\t0,5\n1\t1", "1 1\n1"])
def test_a_doubtful_table_is_refused_by_its_place(tab, text):
    tab.paste(text)
    tab.refuses(re.compile(r"line \d, column \d"))


def test_editing_withdraws_the_result(tab):
    tab.paste("1 1")
    tab.shows("0 rank of H₀", "1 rank of H₁")
    tab["#matrix"].press_sequentially("1 ")
    tab.shows_no_count()
    tab["#matrix"].fill("1 1 1")
    tab["#matrix"].press("Control+Enter")
    tab.shows("0 rank of H₀", "2 rank of H₁")


def test_other_json_inputs(tab):
    tab.paste('{"simplices": [[0, 1, 2], [2, 3], [0, 3]]}')
    tab.shows("1 rank of H₀", "1 rank of H₁", "0 rank of H₂")
    expect(tab[".matrix"]).to_have_count(2)
    tab.paste('{"simplices": [[0], [1]]}')
    tab.shows("2 rank of H₀")
    tab.paste('{"pixels": [[1, 0, 1]]}')
    tab.shows("2 objects")
    tab.has_picture()


def test_a_long_matrix_is_not_drawn_and_still_fits_a_command(tab):
    tab.paste(json.dumps(np.eye(260, dtype=int).tolist()))
    tab.shows("0 rank of H₀")
    expect(tab["#field-box"]).to_be_hidden()
    assert tab.run_curl() == tab.download("Download JSON")[1]


@pytest.mark.parametrize("connectivity", ["corners too", "sides only (2D)"])
def test_the_arrows_and_critical_cells_of_an_image_are_the_services(tab, connectivity):
    tab.button("Tiny image").click()
    tab.shows("3 objects", "2 holes")
    expect(tab[".cells"]).to_be_visible()
    tab.more_settings()
    with tab.page.expect_response(re.compile("include=cells")) as reply:
        tab.field("Pixels join at").select_option(connectivity)
    listed = reply.value.json()
    expect(tab[".cells"]).to_be_visible()

    cells = listed["cells"]
    pairs = [
        [cells[n][r - 1], cells[n + 1][c - 1]] for n, d in enumerate(listed["vector_field"]) for r, c in d["pairs"]
    ]
    assert sorted(tab[".cells .arrow"].evaluate_all(ARROWS)) == sorted(pairs) != []
    paired = [cell for pair in pairs for cell in pair]
    unpaired = [cell for dimension in cells for cell in dimension if cell not in paired]
    assert sorted(tab[".cells .critical"].evaluate_all(CENTRES)) == sorted(unpaired) != []
    tab.screenshot(f"field-{listed['settings']['connectivity']}")


def test_a_small_volume_is_drawn_layer_by_layer(tab):
    tab.drop({"bar.npy": npy(np.ones((2, 1, 2), np.uint8))})
    tab.shows("1 object")
    names = ["Before slice 1", "Slice 1", "Between slices 1 and 2", "Slice 2", "After slice 2"]
    expect(tab[".layers p"]).to_have_text(names)
    # All but one of the 5 × 3 × 5 cells are paired.
    expect(tab[".cells .arrow"]).to_have_count(37)
    expect(tab[".cells .critical"]).to_have_count(1)
    tab.screenshot("field-volume")
