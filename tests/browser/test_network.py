"""Slow, late and failed replies."""

import re

import numpy as np
from inputs import dots, npy, png, steps
from playwright.sync_api import expect
from servers import service

# Holds back the next reply after it has arrived, when aborting its request no longer helps.
HOLD_NEXT_REPLY = """() => {
  const text = Blob.prototype.text;
  window.arrived = new Promise(arrive => {
    Blob.prototype.text = async function () {
      Blob.prototype.text = text;
      const content = await this.text();
      await new Promise(release => arrive(window.release = release));
      return content;
    };
  });
}"""
RELEASE = "async () => { release(); await new Promise(requestAnimationFrame); }"


def large_file():
    return {"large.npy": npy(np.pad(dots(2), ((0, 4000), (0, 4000))))}


def test_a_count_is_withdrawn_at_once_and_a_late_one_never_shown(tab):
    tab.drop({"steps.png": steps()})
    expect(tab.slider("Threshold")).to_be_enabled()
    tab.has_picture()
    tab.page.evaluate(HOLD_NEXT_REPLY)
    tab.field("Threshold").fill("10")
    tab.shows_no_count()
    tab.page.evaluate("async () => { await arrived; }")
    tab.shows_no_count()
    tab.field("Threshold").fill("160")
    tab.shows("1 object")
    tab.page.evaluate(RELEASE)
    assert tab["#counts dd"].first.inner_text() == "1"
    assert tab.report()["settings"]["threshold"] == 160


def test_a_late_curve_is_not_drawn_for_the_next_file(tab):
    held = []
    tab.page.route(re.compile("/persistence"), lambda route: held.append(route), times=1)
    tab.drop({"two.png": png(dots(2))})
    tab.has_picture()
    tab.page.evaluate(HOLD_NEXT_REPLY)
    held[0].continue_()
    tab.page.evaluate("async () => { await arrived; }")
    tab.drop({"five.png": png(dots(5))})
    expect(tab["#curve-note"]).to_contain_text("flat at 5 objects")
    tab.page.evaluate(RELEASE)
    assert "flat at 5 objects" in tab["#curve-note"].inner_text()


def test_the_old_picture_stays_faded_until_the_new_one_comes(tab):
    tab.drop({"steps.png": steps()})
    tab.has_picture()
    held = []
    tab.page.route(re.compile("format=layers"), lambda route: held.append(route))
    with tab.page.expect_request(re.compile("format=layers")):
        tab.field("Threshold").fill("160")
    tab.shows("1 object")
    expect(tab["#overlay"]).to_have_css("opacity", "0.35")
    held[0].abort()
    expect(tab["#picture-note"]).to_contain_text("could not be drawn")
    expect(tab["#overlay"]).to_be_hidden()
    tab.shows("1 object")


def test_an_upload_shows_progress_and_can_be_stopped(tab):
    network = tab.page.context.new_cdp_session(tab.page)
    conditions = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 500_000}
    network.send("Network.enable")
    network.send("Network.emulateNetworkConditions", conditions)
    tab.choose(large_file())
    expect(tab["#activity-text"]).to_have_text(re.compile(r"Uploading… [1-9]\d?%"))
    assert 0 < tab["#progress"].evaluate("bar => bar.position") < 1
    with tab.page.expect_event("requestfailed"):
        tab.button("Stop").click()
    network.send("Network.emulateNetworkConditions", conditions | {"uploadThroughput": -1})
    tab.button("Try again").click()
    tab.shows("2 objects")


def test_what_a_gateway_or_the_network_does_is_told_plainly(tab):
    job = re.compile("/homology")
    tab.page.route(job, lambda route: route.abort(), times=1)
    tab.drop({"two.png": png(dots(2))})
    tab.refuses("The connection to the service failed")
    for status in 502, 200:
        reply = {"status": status, "content_type": "text/html", "body": "<h1>Sign in</h1>"}
        tab.page.route(job, lambda route, _, reply=reply: route.fulfill(**reply), times=1)
        tab.button("Try again").click()
        tab.refuses(f"A gateway answered in place of the service (HTTP {status})")
    tab.button("Try again").click()
    tab.shows("2 objects")


def test_a_file_that_is_gone_is_named(tab):
    tab.choose({"steps.png": steps()})
    expect(tab.slider("Threshold")).to_be_enabled()
    tab.has_picture()
    (tab.folder / "steps.png").unlink()
    tab.field("Threshold").fill("10")
    tab.refuses("“steps.png” has gone or changed")


def test_limits(visit, binary):
    with service(binary, HOMOLOGY_MAX_BODY_BYTES="100000", HOMOLOGY_MAX_PIXELS="8000") as origin:
        tab = visit(origin + "/")
        tab.choose(large_file())
        tab.refuses("HOMOLOGY_MAX_BODY_BYTES")
        tab.choose({"at-the-limit.png": png(dots(2))})
        tab.has_picture()


def test_a_large_upload_without_a_key_is_told_so(visit, binary):
    with service(binary, HOMOLOGY_API_KEYS="secret") as origin:
        tab = visit(origin + "/")
        tab.choose(large_file())
        tab.refuses("no API key was sent")
