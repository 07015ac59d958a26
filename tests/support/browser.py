"""Headless Chromium for tests: `from support.browser import browser  # noqa: F401`."""

import os
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field

import pytest
from playwright.sync_api import Page, sync_playwright

LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 375, "height": 740}

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
# Without these, Chromium calls its maker's hosts as it starts.
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    return next(filter(None, map(shutil.which, _PROGRAMS)), None)


@contextmanager
def launched(program):
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        try:
            yield chromium
        finally:
            chromium.close()


@pytest.fixture(scope="module")
def browser():
    """A Playwright browser. It lasts one module only, since it holds the thread's event loop."""
    program = find_chromium()
    if program is None:
        reason = "Chromium is not on PATH; install the package `chromium`"
        if os.environ.get("CLIMRISK_REQUIRE_ALL"):
            pytest.fail(reason)
        pytest.skip(reason)
    with launched(program) as chromium:
        yield chromium


@dataclass
class Visit:
    page: Page
    errors: list[str] = field(default_factory=list)
    """Console errors, uncaught exceptions and dialogs."""
    requests: list[str] = field(default_factory=list)
    """Every address that the page asked for."""


@contextmanager
def visiting(chromium, url, viewport=LAPTOP, **options):
    page = chromium.new_page(viewport=viewport, **options)
    visit = Visit(page)
    page.on("console", lambda message: message.type == "error" and visit.errors.append(message.text))
    page.on("pageerror", lambda error: visit.errors.append(str(error)))
    page.on("dialog", lambda dialog: (visit.errors.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    page.on("request", lambda request: visit.requests.append(request.url))
    try:
        page.goto(url)
        yield visit
    finally:
        page.close()
