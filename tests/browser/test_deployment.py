"""Base paths, gateways, keys, the security policy, and names that are not to be trusted."""

import os
import re
from contextlib import ExitStack

import pytest
from inputs import dots, png
from playwright.sync_api import expect
from servers import gateway, service

KEY = "k3y-$ecret'"


@pytest.fixture(params=["root", "base path", "gateway"])
def address(request, binary, origin):
    with ExitStack() as running:
        if request.param == "base path":
            yield running.enter_context(service(binary, HOMOLOGY_BASE_PATH="/lab/homology")) + "/lab/homology/"
        elif request.param == "gateway":
            yield running.enter_context(gateway(origin, "/tools/imaging"))
        else:
            yield origin + "/"


def test_the_page_and_the_api_browser_work_wherever_they_are_mounted(visit, address):
    tab = visit(address)
    tab.choose({"two.png": png(dots(2))})
    tab.shows("2 objects")
    tab.has_picture()
    expect(tab.slider("Threshold")).to_be_enabled()
    assert tab.table()[0]["h0_components"] == "2"
    assert tab.run_curl() == tab.download("Download JSON")[1]
    tab.button("Neuron").click()
    tab.shows("42 synapses")
    tab.has_picture()

    tab.page.get_by_role("link", name="API reference").click()
    expect(tab[".opblock-summary-path"].filter(has_text="/synapses/batch")).to_be_visible()
    tab["[data-path='/verify']"].click()
    tab.button("Execute").click()
    expect(tab[".live-responses-table"]).to_contain_text('"admissible": true')
    tab.screenshot("docs", full_page=False)


def test_a_base_path_needs_no_final_slash(visit, binary):
    with service(binary, HOMOLOGY_BASE_PATH="/lab/tool") as origin:
        tab = visit(origin + "/lab/tool")
        tab.button("4×4 matrix").click()
        tab.shows("0 rank of H₀")


def test_nor_does_a_prefix_that_a_gateway_strips(visit, origin):
    with gateway(origin, "/tools/imaging") as address:
        tab = visit(address.removesuffix("imaging/"), "imaging")
        tab.page.wait_for_url(address)
        # The links of the first load led nowhere.
        tab.faults[:] = [fault for fault in tab.faults if "/tools/page/" not in fault]
        tab.button("4×4 matrix").click()
        tab.shows("0 rank of H₀")


def test_an_api_key_is_asked_for_used_and_never_shown(visit, binary):
    with service(binary, HOMOLOGY_API_KEYS=KEY) as origin:
        tab, urls = visit(origin + "/"), []
        tab.page.on("request", lambda request: urls.append(request.url))
        tab.choose({"two.png": png(dots(2))})
        for key, refusal in ("wrong", "no API key was sent"), ("ключ", "not one of"), (f" {KEY} ", "has no spaces"):
            tab.refuses(refusal)
            expect(tab["#key"]).to_be_focused()
            tab.screenshot("key", full_page=False)
            tab["#key"].fill(key)
            tab["#key"].press("Enter")
        tab.shows("2 objects")
        tab.has_picture()
        expect(tab.slider("Threshold")).to_be_enabled()
        assert tab.table()[0]["h0_components"] == "2"
        assert tab.run_curl(API_KEY=KEY) == tab.download("Download JSON")[1]
        kept = tab.page.evaluate("JSON.stringify([localStorage, sessionStorage, document.cookie, location.href])")
        assert "k3y" not in tab.page.content() + kept + "".join(urls)


def test_the_policy_is_strict_and_the_watch_on_it_works(tab):
    policy = tab.page.reload().headers["content-security-policy"]
    assert policy.startswith("default-src 'none';")
    assert not re.search(r"unsafe|\*|https?:|data:", policy)
    assert tab.faults == []
    with tab.page.expect_console_message(lambda message: message.text.startswith("violates")):
        tab.page.evaluate("document.body.setAttribute('style', 'color: red')")
    assert any("violates style-src" in fault for fault in tab.faults)
    with tab.page.expect_console_message(lambda message: message.text == "violates require-trusted-types-for"):
        assert tab.page.evaluate("() => { try { document.body.innerHTML = '<b>' } catch { return 'refused' } }")
    tab.faults.clear()


NAMES = [
    "<img src=x onerror=alert(1)>.png",
    "it's $(touch made) `touch made` $HOME!.png",
    'a"b\\c;type=x,d [1-2]{e}.png',
    "=1+1.png",
    "line\nbreak 細胞 \u202egnp.exe",
    "-",
    "x" * 240 + ".png",
]


@pytest.mark.parametrize("name", NAMES, ids=range(len(NAMES)))
def test_a_name_stays_text_on_the_page_and_in_the_shell(tab, name):
    tab.choose({name: png(dots(2))})
    tab.shows("2 objects")
    tab.more_settings()
    tab.field("Sample name").fill(name[:100].replace("\n", "&"))
    name_in_reply = tab.report()["id"]
    assert name_in_reply == name[:100].replace("\n", "&")
    assert tab["#subject"].text_content() == tab["#image-name"].text_content() == name
    assert tab.run_curl("bash") == tab.run_curl("sh") == tab.download("Download JSON")[1]
    assert os.listdir(tab.folder) == [name]
    assert not tab.table()[0]["name"].startswith("=")

    tab.mode("Synapses")
    tab.choose({name: png(dots(2)), "other.png": b"junk"})
    tab.refuses("marker_")
    assert name in tab["#roles .name"].all_text_contents()
    expect(tab["img"]).to_have_count(1)
    assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_text_that_the_service_quotes_stays_text(tab):
    tab.drop({"options.json": b'{"matrix": [[1]], "<img src=x>": 1}'})
    tab.refuses("<img src=x>")
    tab.paste("""{"matrix": [[1]], "id": "'; touch made; '\\\\"}""")
    assert tab.run_curl() == tab.download("Download JSON")[1]
    assert os.listdir(tab.folder) == []


@pytest.mark.parametrize("secure", [True, False])
def test_the_command_is_copied(visit, origin, secure):
    tab = visit(origin + "/", permissions=["clipboard-read", "clipboard-write"])
    tab.page.evaluate("async () => { window.board = navigator.clipboard; await board.writeText(''); }")
    if not secure:
        tab.page.evaluate("delete Navigator.prototype.clipboard")
    tab.button("4×4 matrix").click()
    tab.button("Copy the command").click()
    expect(tab.button("Copied")).to_be_visible()
    assert tab.page.evaluate("board.readText()") == tab["#curl"].text_content()
