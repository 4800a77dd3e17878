"""Lectures in a real browser: a deck, and a lecturer's notebook without one."""

import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from labkit.classroom._course import lesson_files
from tests.browsing import assert_slider_changes_picture, browser, course_page

pytestmark = pytest.mark.extras
FITS = (
    "screen => screen.scrollHeight <= screen.clientHeight && screen.style.getPropertyValue('--shrink') == 1"
)


def turn_to(page, title):
    index = page.evaluate("title => screens.findIndex(each => each.textContent.includes(title))", title)
    assert index >= 0
    page.evaluate(f"show({index})")
    return page.locator(".screen.current")


@pytest.fixture(scope="class")
def page(tmp_path_factory):
    with course_page(tmp_path_factory.mktemp("lecture"), "present", "12a") as page:
        page.set_viewport_size({"width": 1280, "height": 720})
        page.goto("/?token=secret")
        expect(page.locator(".widget-image")).to_have_count(2, timeout=120_000)
        yield page


class TestADeck:
    def test_a_clicker_goes_through_every_step_and_no_screen_overflows_or_shows_notes(self, page):
        page.keyboard.press("Home")
        count = page.locator(".screen").count()
        for _ in range(page.locator(".step").count() - 1):
            screen = page.locator(".screen:visible")
            assert screen.evaluate(FITS) and not re.search(r"Ask|Expect|\$", screen.inner_text())
            assert page.locator(".screen-count").inner_text() != f"{count} / {count}"
            page.keyboard.press("PageDown")
        expect(page.locator(".screen-count")).to_have_text(f"{count} / {count}")
        assert page.outside == []

    def test_a_derivation_is_revealed_and_taken_back(self, page):
        gain = turn_to(page, "Which share is best?").locator("mjx-container").last
        for key, is_shown in [("ArrowRight", False), ("ArrowRight", True), ("ArrowLeft", False)]:
            page.keyboard.press(key)
            expect(gain).to_be_visible(visible=is_shown)

    def test_a_quiz_answers_beside_its_live_picture(self, page):
        screen = turn_to(page, "You tell the filter")
        screen.get_by_text("A narrow band that lags").click()
        expect(screen.get_by_text("Yes.")).to_be_visible()
        assert screen.evaluate(FITS) and screen.locator(".widget-image").bounding_box()["height"] > 280
        assert_slider_changes_picture(screen)
        screen.get_by_role("slider", name="process noise Q").click()
        number = page.locator(".screen-count").inner_text()
        page.keyboard.press("ArrowLeft")
        assert page.locator(".screen-count").inner_text() == number
        page.keyboard.press("PageDown")
        expect(
            page.locator(".screen.current", has_text="sure, and wrong").locator(".widget-image")
        ).to_be_visible()

    def test_the_notes_follow_in_a_second_window_which_turns_the_screens_too(self, page):
        page.keyboard.press("Home")
        with page.expect_popup() as opened:
            page.keyboard.press("s")
        expect(opened.value.locator("body")).to_contain_text("minutes 0 to 3 of")
        opened.value.keyboard.press("PageDown")
        expect(opened.value.locator("main")).to_contain_text("Until now the unknown")
        expect(page.locator(".screen-count")).to_contain_text("2 /")

    def test_on_paper_each_screen_is_a_page_and_a_demonstration_makes_its_point(self, page):
        screen = turn_to(page, "sure, and wrong")
        page.emulate_media(media="print")
        expect(screen.get_by_text("process noise Q: 1", exact=True)).to_be_visible()
        expect(screen.locator(".widget-image")).not_to_be_visible()
        stills = page.locator("[data-live] > img").evaluate_all("all => all.map(each => each.src)")
        assert len(set(stills)) == len(stills)
        pdf = page.pdf(prefer_css_page_size=True)
        page.emulate_media(media="screen")
        assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == page.locator(".screen").count()


def test_without_a_deck_slide_types_mean_what_they_mean_elsewhere(tmp_path):
    def marked(cell, kind):
        cell.metadata["slideshow"] = {"slide_type": kind}
        return cell

    cells = [
        marked(new_markdown_cell("# Pumps"), "slide"),
        marked(new_markdown_cell("They wear."), "fragment"),
        marked(new_markdown_cell("Whisper this."), "notes"),
        marked(new_markdown_cell("So do seals."), "subslide"),
        marked(new_markdown_cell("$$a = 1$$"), "skip"),
        marked(new_code_cell("print(6 * 7)"), "slide"),
        new_markdown_cell("## Wear\n\nThe law is\n\n$$w = kt$$"),
        new_markdown_cell("<details><summary>What happens</summary>\n\nIt grows.\n\n</details>"),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "pumps.ipynb")
    with course_page(tmp_path, "present", tmp_path / "pumps.ipynb") as page:
        page.goto("/?token=secret")
        expect(page.locator("mjx-container")).to_have_count(1, timeout=60_000)
        with page.expect_popup() as opened:
            page.keyboard.press("s")
        expect(opened.value.locator("main")).to_have_text("Whisper this.")
        for key, words in [
            ("PageDown", "They wear."),
            ("PageDown", "So do seals."),
            ("PageDown", "42"),
            ("PageDown", "The law is"),
            ("e", "It grows."),
        ]:
            text = page.locator(".screen").get_by_text(words)
            expect(text).not_to_be_visible()
            page.keyboard.press(key)
            expect(text).to_be_visible()
            assert float(text.evaluate("text => getComputedStyle(text).fontSize")[:-2]) > 20
        assert "Whisper" not in page.locator("body").text_content()


def test_no_screen_of_any_deck_overflows():
    from tools.preview_decks import FAULTS, open_deck

    faults = {}
    with browser() as chromium:
        page = chromium.new_page()
        for part in lesson_files():
            open_deck(page, part)
            faults[part] = page.evaluate(FAULTS)
    assert {part: found for part, found in faults.items() if found} == {}
