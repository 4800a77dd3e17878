"""The JupyterHub of deploy/, on this machine alone, with five students."""

import sys

import pytest
from playwright.sync_api import expect

from labkit.classroom.cli import main
from run import ROOT
from tests.browsing import (
    assert_slider_changes_picture,
    browser,
    free_port,
    new_page,
    run_all,
    scrolled_to,
    serving,
    wait_for_kernel,
)

pytestmark = pytest.mark.extras
STUDENTS = [f"student{number}" for number in range(1, 6)]
# The test cannot make accounts on the machine, so all students run as one user, each in a home of their own.
WITHOUT_ACCOUNTS = """
c.JupyterHub.authenticator_class = "dummy"
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {homes!r} + "/{{username}}"
c.Spawner.args += ["--allow-root"]
c.JupyterHub.port, c.JupyterHub.hub_port = {ports[0]}, {ports[1]}
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{ports[2]}"
"""


def megabytes(server):
    import psutil

    return (
        sum(each.memory_full_info().pss for each in psutil.Process(server.pid).children(recursive=True)) / 1e6
    )


def log_in(chromium, port, name):
    page = new_page(chromium, port)
    page.goto("/hub/login?next=/hub/user-redirect/lab/tree/course/00_start_here.ipynb")
    page.get_by_label("Username").fill(name)
    page.locator("#login_submit").click()
    return page


def test_five_students_get_the_course_move_a_slider_and_keep_their_work_through_an_update(tmp_path):
    course = tmp_path / "our course"
    main(["copy", str(course), "--lessons", "0"])
    ports = [free_port() for _ in range(3)]
    config = (ROOT / "deploy/jupyterhub_config.py").read_text(encoding="utf-8")
    (tmp_path / "config.py").write_text(config + WITHOUT_ACCOUNTS.format(homes=str(tmp_path), ports=ports))
    command = [sys.executable, "-m", "jupyterhub", "-f", "config.py"]
    options = {"LABKIT_OPTIONS": f"--no-solutions --from '{course}'"}
    notebooks = {name: tmp_path / name / "course/00_start_here.ipynb" for name in STUDENTS}

    with serving(command, ports[0], tmp_path, **options) as hub, browser() as chromium:
        before = megabytes(hub)
        for name in STUDENTS:
            page = log_in(chromium, ports[0], name)
            wait_for_kernel(page)
            scrolled_to(page, page.get_by_alt_text("the readings, their mean and the truth"))
            run_all(page)
            assert_slider_changes_picture(scrolled_to(page, page.locator(".labkit-demo").first))
            with page.expect_response(
                lambda answer: answer.request.method == "PUT" and "/api/contents" in answer.url
            ):
                page.keyboard.press("Control+s")
            page.close()
        print(f"Memory for each student: {(megabytes(hub) - before) / len(STUDENTS):.0f} MB")
    saved = {name: file.read_bytes() for name, file in notebooks.items()}
    assert all(b"widget-view" in content for content in saved.values())

    for file in (course / "00_start_here.ipynb", course / "notation.md"):
        file.write_bytes(
            file.read_bytes().replace(b"Start here", b"Begin here").replace(b"Notation", b"Symbols")
        )
    with serving(command, ports[0], tmp_path, **options), browser() as chromium:
        for name, file in notebooks.items():
            page = log_in(chromium, ports[0], name)
            expect(page.get_by_role("heading", name="Start here")).to_be_attached(timeout=300_000)
            wait_for_kernel(page)  # a server whose kernel is still starting takes a minute to stop
            page.close()
            assert file.read_bytes() == saved[name]
            assert file.with_name("notation.md").read_text(encoding="utf-8").startswith("# Symbols")
