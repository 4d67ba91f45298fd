"""One browser and one plain service for the whole run, and a fresh, watched tab for each test."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from servers import PATIENCE_SECS, service

pytest.register_assert_rewrite("tab")

from tab import Tab  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--binary", help="the image-homology to test")


@pytest.fixture(scope="session")
def binary(request):
    return request.config.getoption("--binary")


@pytest.fixture(scope="session")
def origin(binary):
    with service(binary) as address:
        yield address


@pytest.fixture(scope="session")
def browser():
    expect.set_options(timeout=1000 * PATIENCE_SECS)
    with sync_playwright() as playwright:
        # No name resolves, so not even a faulty page can reach another machine.
        arguments = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens tabs. Any test fails on a policy violation, a console error, or a request outside the address."""
    tabs = []

    def open_tab(address, path="", **context):
        tabs.append(
            Tab(browser.new_context(**{"viewport": {"width": 1280, "height": 900}, **context}), address, tmp_path)
        )
        tabs[-1].page.goto(address + path)
        return tabs[-1]

    yield open_tab
    for opened in tabs:
        opened.page.context.close()
    assert [fault for opened in tabs for fault in opened.faults] == []


@pytest.fixture
def tab(visit, origin):
    return visit(origin + "/")
