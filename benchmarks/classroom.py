"""Marking a class and its homework, and playing a demonstration in a real browser."""

import contextlib
import io
import json
import re
import tempfile
import zipfile
from pathlib import Path

import nbformat
import pytest

from benchmarks.measuring import timed
from labkit.classroom import mark
from labkit.classroom._copying import copy_course
from labkit.classroom._course import lesson_files
from labkit.classroom.cli import main
from tests.browsing import course_page, run_all, scrolled_to
from tests.classroom.test_homework import COMMAND, worked
from tests.lessons.editions import solved

_NOTE_EACH_FRAME = """picture => {
    window.shown = [];
    picture.addEventListener("load", () => window.shown.push(performance.now() / 1000));
}"""


def marking_a_class() -> str:
    with tempfile.TemporaryDirectory() as folder:
        for student in range(30):
            nbformat.write(solved("7b"), Path(folder, f"{student}.ipynb"))
        marks, seconds = timed(lambda: mark(folder))
    assert marks["passed"].equals(marks["total"])
    return f"30 solved notebooks of lesson 7b in {seconds:.0f} s"


def homework_of_a_large_class() -> str:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("class.csv").write_text("\n".join(["ID", *(f"s{number}" for number in range(300))]))
        with contextlib.redirect_stdout(io.StringIO()):
            writing = timed(lambda: main(COMMAND))[1]
        answers = json.loads(Path("week.key.json").read_bytes())["answers"]
        with zipfile.ZipFile("handed_in.zip", "w") as archive, pytest.MonkeyPatch.context() as patch:
            for student, right in answers.items():
                archive.writestr(f"{student}.ipynb", worked(student, right, patch))
        marks, marking = timed(lambda: mark("handed_in.zip", key="week.key.json"))
    assert len(marks) == 300 and (marks["points"] == marks["total"]).all()
    return f"two problems for 300 students: written in {writing:.1f} s, marked in {marking:.1f} s"


def playing_in_the_browser() -> str:
    """Pictures that Chromium has loaded, for the sampler of lesson 7b with no limit on its pace."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy_course(folder, lessons=[7])
        file = folder / lesson_files()["7b"].name
        file.write_bytes(re.sub(rb"per_second=\d+", b"per_second=100", file.read_bytes()))
        with course_page(folder, "start", name) as page:
            page.goto(f"/lab/tree/{file.name}?token=secret")
            run_all(page)
            page.get_by_text("| Idle").wait_for()
            player = scrolled_to(page, page.locator(".labkit-demo", has_text="Play").first)
            player.locator(".widget-image").evaluate(_NOTE_EACH_FRAME)
            player.get_by_role("button", name="Play").click()
            page.wait_for_timeout(15_000)
            shown = page.evaluate("window.shown")
    return f"{len(shown)} frames, {(len(shown) - 1) / (shown[-1] - shown[0]):.1f} a second"
