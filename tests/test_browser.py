"""Real JupyterLab and Voilà in headless Chromium, started as a learner starts them."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from labkit.classroom._copying import copy_course
from labkit.classroom._course import lesson_files
from tests.browsing import (
    assert_slider_changes_picture,
    course_page,
    needs_chromium,
    run_all,
    scrolled_to,
    wait_for_kernel,
)
from tests.lessons.editions import solved

pytestmark = needs_chromium


def test_a_saved_figure_has_alt_text_and_after_run_all_a_slider_changes_its_picture(tmp_path):
    with course_page(tmp_path, "start", tmp_path) as page:
        assert page.request.get("/api/contents").status == 403
        page.goto("/?token=secret")
        page.get_by_role("heading", name="Start here").wait_for()
        figure = scrolled_to(page, page.get_by_alt_text("the readings, their mean and the truth"))
        expect(figure).to_have_attribute("src", re.compile("^data:image/png"))
        run_all(page)
        page.get_by_text("| Idle").wait_for()
        assert_slider_changes_picture(scrolled_to(page, page.locator(".labkit-demo").first))
        expect(page.locator(".Toastify__toast")).to_have_count(0)


@pytest.fixture(scope="class")
def lesson_page(tmp_path_factory):
    """Lesson 12a with one answer filled in, after Run All."""
    folder = tmp_path_factory.mktemp("course")
    copy_course(folder, lessons=[12])
    file = folder / lesson_files()["12a"].name
    notebook = nbformat.read(file, 4)
    for cell, filled in zip(notebook.cells, solved("12a").cells, strict=True):
        if 'lesson.check("filter"' in cell.source:
            cell.source = filled.source
    nbformat.write(notebook, file)
    with course_page(folder, "start", folder) as page:
        page.goto("/?token=secret")
        run_all(page)
        expect(page.locator(".labkit-demo")).to_have_count(2, timeout=120_000)
        page.get_by_text("| Idle").wait_for()
        yield page


@pytest.mark.extras
class TestOneLesson:
    def test_a_drawing_and_the_picture_of_an_answer_are_shown(self, lesson_page):
        drawing = scrolled_to(lesson_page, lesson_page.get_by_alt_text("A lever"))
        expect(drawing).to_have_js_property("naturalWidth", 720)
        answer = lesson_page.locator(".jp-Cell", has_text='Exercise "filter": passed')
        expect(scrolled_to(lesson_page, answer).locator(".jp-OutputArea img")).to_be_visible()

    def test_question_controls_and_picture_share_a_screen_without_their_code(self, lesson_page):
        demonstration = scrolled_to(lesson_page, lesson_page.locator(".labkit-demo").first)
        question = lesson_page.locator(".labkit-quiz").first.bounding_box()
        below = demonstration.bounding_box()
        screen = lesson_page.locator(".jp-WindowedPanel-outer:visible").bounding_box()
        assert 400 < below["y"] + below["height"] - question["y"] < screen["height"]
        expect(lesson_page.get_by_text("def frame_by_frame")).not_to_be_visible()

    def test_a_quiz_explains_the_chosen_option_in_typeset_maths(self, lesson_page):
        quiz = scrolled_to(lesson_page, lesson_page.locator(".labkit-quiz").first)
        expect(quiz).not_to_contain_text("No.")
        quiz.get_by_role("button", name="A: ").click()
        expect(quiz).to_contain_text("No. It would", timeout=60_000)
        expect(quiz.locator("mjx-container")).to_have_count(1, timeout=60_000)
        quiz.get_by_role("button", name="B: ").click()
        expect(quiz).to_contain_text("Yes.", timeout=60_000)

    def test_a_screen_reader_finds_names(self, lesson_page):
        scrolled_to(lesson_page, lesson_page.get_by_alt_text("the record of the Nile"))
        scrolled_to(lesson_page, lesson_page.get_by_role("button", name="B: It settles at a fixed size"))
        scrolled_to(lesson_page, lesson_page.get_by_role("slider", name="process noise Q"))
        expect(lesson_page.get_by_alt_text("the process noise sets the filter's memory")).to_be_attached()

    def test_play_pause_step_and_reset(self, lesson_page):
        player = scrolled_to(lesson_page, lesson_page.locator(".labkit-demo").first)
        frame = player.locator(".widget-readout")
        for button, then in [("Reset", "1872 predict"), ("Step", "1872 read")]:
            player.get_by_role("button", name=button).click()
            expect(frame).to_have_text(then, timeout=60_000)
        player.get_by_role("button", name="Play").click()
        expect(frame).not_to_contain_text("1872", timeout=60_000)
        player.get_by_role("button", name="Pause").click()
        player.get_by_role("button", name="Play").wait_for()
        paused_at = frame.inner_text()
        lesson_page.wait_for_timeout(1500)
        assert frame.inner_text() == paused_at != "1970 update"

    def test_the_foot_of_the_page_leads_back_to_its_top(self, lesson_page):
        scrolled_to(lesson_page, lesson_page.get_by_role("link", name="Back to the top")).click()
        expect(lesson_page.get_by_role("heading", level=1)).to_be_in_viewport()

    def test_saved_and_opened_again_without_its_kernel_it_has_its_pictures_and_quizzes(self, lesson_page):
        with lesson_page.expect_response(
            lambda response: response.request.method == "PUT" and "contents" in response.url
        ):
            lesson_page.keyboard.press("Control+s")
        (session,) = lesson_page.request.get("/api/sessions?token=secret").json()
        lesson_page.goto("about:blank")
        assert lesson_page.request.delete(f"/api/sessions/{session['id']}?token=secret").ok
        lesson_page.goto(f"/lab/tree/{session['path']}?token=secret")
        wait_for_kernel(lesson_page)
        picture = scrolled_to(lesson_page, lesson_page.locator(".labkit-demo .widget-image").first)
        expect(picture).to_have_js_property("naturalWidth", 900)
        expect(lesson_page.locator(".labkit-quiz").first).to_contain_text("As the years go by")
        expect(lesson_page.get_by_text("model not found")).to_have_count(0)
