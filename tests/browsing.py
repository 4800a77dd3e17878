"""Servers on this machine, and a real browser to look at them."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="no chromium on PATH")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(command, port, folder=None, **variables):
    server = subprocess.Popen(command, cwd=folder, env={**os.environ, **variables}, stdin=subprocess.DEVNULL)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if server.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        yield server
    finally:
        server.terminate()
        server.wait(60)


@contextmanager
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def new_page(chromium, port):
    """Its `outside` lists the requests for anything but this server, which are not sent."""
    address = f"http://127.0.0.1:{port}"
    page = chromium.new_page(viewport={"width": 1366, "height": 768}, base_url=address)
    page.set_default_timeout(120_000)
    page.outside = []

    def refuse(route):
        page.outside.append(route.request.url)
        route.abort()

    page.route(re.compile(f"^(?!{address}/)"), refuse)
    return page


@contextmanager
def course_page(folder, *arguments):
    port = free_port()
    command = [sys.executable, "-m", "labkit", *arguments, "--no-browser", "--port", str(port)]
    if sys.platform == "linux":  # a TCP port that was chosen for the kernel may be taken before it starts
        command.append("--KernelManager.transport=ipc")
    private = {"JUPYTER_TOKEN": "secret", "JUPYTER_CONFIG_DIR": str(folder / ".config")}
    with serving(command, port, **private), browser() as chromium:
        yield new_page(chromium, port)


def wait_for_kernel(page):
    """On a busy machine JupyterLab may never show a new kernel as idle, until the page is loaded again."""
    try:
        expect(page.get_by_text("| Idle")).to_be_visible(timeout=90_000)
    except AssertionError:
        page.reload()
        page.get_by_text("| Idle").wait_for()


def run_all(page):
    wait_for_kernel(page)
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    page.locator(".widget-image").first.wait_for(state="attached")


def scrolled_to(page, locator):
    """JupyterLab lays out only the cells near the screen."""
    panel = page.locator(".jp-WindowedPanel-outer:visible")
    for top in range(0, 20_000, 400):
        panel.evaluate(f"panel => panel.scrollTop = {top}")
        page.wait_for_timeout(100)
        if locator.is_visible():
            locator.scroll_into_view_if_needed()
            return locator
    raise AssertionError(f"{locator} is not on the page")


def assert_slider_changes_picture(demonstration):
    picture = demonstration.locator(".widget-image")
    source, before = picture.get_attribute("src"), picture.screenshot()
    demonstration.locator(".noUi-base").first.click()
    expect(picture).not_to_have_attribute("src", source, timeout=60_000)
    assert picture.screenshot() != before
