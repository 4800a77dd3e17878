"""Real JupyterLab in headless Chromium, started as a learner starts it."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="no chromium on PATH")


@contextmanager
def course_page(folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    private = {"JUPYTER_TOKEN": "secret", "JUPYTER_CONFIG_DIR": str(folder / ".config")}
    command = [sys.executable, "-m", "labkit", "start", str(folder), "--no-browser", "--port", str(port)]
    server = subprocess.Popen(command, env={**os.environ, **private}, stdin=subprocess.DEVNULL)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if server.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=CHROMIUM)
            page = browser.new_page(
                viewport={"width": 1400, "height": 1000}, base_url=f"http://127.0.0.1:{port}"
            )
            page.set_default_timeout(120_000)
            yield page
    finally:
        server.terminate()
        server.wait(60)


def run_all(page):
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    page.locator(".widget-image").first.wait_for(state="attached")


def test_moving_a_slider_changes_the_picture(tmp_path):
    with course_page(tmp_path) as page:
        assert page.request.get("/api/contents").status == 403
        page.goto("/?token=secret")
        page.get_by_role("heading", name="Start here").wait_for()
        run_all(page)
        expect(page.locator(".jp-OutputArea table")).to_have_count(2, timeout=120_000)
        picture = page.locator(".widget-image").first
        source, before = picture.get_attribute("src"), picture.screenshot()
        page.locator(".noUi-base").first.click()
        expect(picture).not_to_have_attribute("src", source, timeout=60_000)
        assert picture.screenshot() != before
