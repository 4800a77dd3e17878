import json
import re
import subprocess
import sys
from html import unescape
from urllib.parse import unquote

import nbformat
import pytest
from playwright.sync_api import expect

from labkit.classroom import choice, play
from labkit.classroom._course import lesson_files
from run import ROOT
from tests.browsing import browser, free_port, new_page, serving
from tests.released import public_objects

pytestmark = pytest.mark.extras


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server") / "course"
    options = ["--frames", "12a", "14", "--cache", folder.with_name("cache")]
    subprocess.run([sys.executable, ROOT / "tools/build_site.py", folder, *options], check=True)
    return folder


@pytest.fixture(scope="module")
def chromium():
    with browser() as chromium:
        yield chromium


@pytest.fixture(params=["under a sub-path", "from files, on a phone"])
def lesson_page(request, site, chromium):
    port = free_port()
    command = [sys.executable, "-m", "http.server", "--bind", "127.0.0.1", str(port)]
    with serving(command, port, site.parent):
        is_served = request.param == "under a sub-path"
        page = (
            new_page(chromium, port)
            if is_served
            else chromium.new_page(viewport={"width": 375, "height": 700})
        )
        page.requested = []
        page.on("request", lambda each: page.requested.append(each.url))
        page.root = f"http://127.0.0.1:{port}/course" if is_served else site.as_uri()
        page.goto(f"{page.root}/notebooks/12a_one_number_through_time.html")
        yield page
        assert all(url.startswith((page.root, "data:")) for url in page.requested)


def test_every_link_inside_leads_to_a_file_and_its_anchor(site):
    pages = {
        file: file.read_text(encoding="utf-8") for file in site.rglob("*.html") if "_static" not in file.parts
    }
    anchors = {file: set(re.findall(r' id="([^"]+)"', text)) | {"", "top"} for file, text in pages.items()}
    broken = []
    for file, text in pages.items():
        for link in set(re.findall(r' (?:href|src)="([^":]+)"', text)):
            path, _, anchor = unquote(unescape(link)).partition("#")
            target = (file.parent / path.partition("?")[0]).resolve() if path else file
            if not target.exists() or anchor not in anchors.get(target, {anchor}):
                broken.append((file.name, link))
    assert len(pages) > 60 and broken == []


def test_every_lesson_has_a_page_and_a_whole_download_and_every_function_its_entry(site):
    for file in lesson_files().values():
        page = (site / "notebooks" / f"{file.stem}.html").read_text(encoding="utf-8")
        assert f"_sources/notebooks/{file.name}" in page
        download = nbformat.read(site / "_sources/notebooks" / file.name, 4)
        assert any(cell.get("attachments") for cell in download.cells)
    pages = {file.stem.removesuffix("-class").rpartition(".")[2] for file in site.glob("api/*.html")}
    names = [name.rpartition(".")[2] for name, value in public_objects().items() if callable(value)]
    reference = "".join(file.read_text(encoding="utf-8") for file in site.glob("api/*.html"))
    assert [name for name in names if f'.{name}"' not in reference] == []
    assert {"fit", "Fit", "normal", "demo"} <= pages


def test_no_page_has_raw_tex_a_picture_without_text_or_advice_for_a_kernel(site):
    for file in lesson_files().values():
        page = (site / "notebooks" / f"{file.stem}.html").read_text(encoding="utf-8")
        article = re.sub(
            r"<pre>.*?</pre>", "", page.partition("<article")[2].partition("</article")[0], flags=re.DOTALL
        )
        assert not re.search(r"\$|run the cell again", article), file.name
        pictures = re.findall(r"<img[^>]*>", article)
        assert pictures and all(re.search(r'alt="[^"]+ [^"]+"', each) for each in pictures), file.name


def test_frames_are_kept_until_their_lesson_changes(site, tmp_path):
    from tools.web.frame_cache import digest_of, frames_of

    file = lesson_files()["12a"]
    frame = site.with_name("cache") / file.stem / "memory/0.webp"
    drawn = frame.stat().st_mtime_ns
    assert frames_of(file, site.with_name("cache")) == frame.parents[1] and frame.stat().st_mtime_ns == drawn
    digests = set()
    for noise in ("Q = 1500", "Q = 1600"):
        (tmp_path / file.name).write_bytes(file.read_bytes().replace(b"Q = 1500", noise.encode()))
        digests.add(digest_of(tmp_path / file.name))
    assert len(digests) == 2


def test_a_player_keeps_its_first_steps_however_many_other_controls_there_are():
    from tools.web.frames import chosen_stops

    controls = {"step": play("step", range(1, 500)), "width": choice("width", list("abcdefghijkl"))}
    stops = chosen_stops(controls, {"step": [1, 499], "width": list("abcdefghijkl")})
    assert stops["step"][:10] == list(range(1, 11)) and stops["step"][-1] == 499 and len(stops["step"]) < 40


def test_a_slider_stops_where_the_text_says_and_fetches_only_that_frame(lesson_page):
    demonstration = lesson_page.locator(".demo").last
    slider = demonstration.get_by_role("slider", name="process noise Q")
    stops = json.loads(demonstration.locator(".control").get_attribute("data-stops"))
    assert {"1", "1,500", "100,000"} <= set(stops) and len(stops) > 15
    assert not any("_frames" in url for url in lesson_page.requested)
    slider.press("End")
    expect(demonstration.locator("output")).to_have_text("100,000")
    expect(demonstration.locator("img")).to_have_attribute("src", re.compile(f"memory/{len(stops) - 1}.webp"))
    expect(demonstration.locator("img")).to_have_js_property("naturalWidth", 900)
    assert len({url for url in lesson_page.requested if "_frames" in url}) == 1
    assert lesson_page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_play_pause_step_and_reset(lesson_page):
    player = lesson_page.locator(".demo").first
    for button, then in [("Reset", "1872 predict"), ("Step", "1872 read"), ("Play", "1873 update")]:
        player.get_by_role("button", name=button).click()
        lesson_page.wait_for_function(
            "then => document.querySelector('.demo output').value == then", arg=then
        )
    player.get_by_role("button", name="Pause").click()
    paused_at = player.locator("output").inner_text()
    lesson_page.wait_for_timeout(1000)
    assert player.locator("output").inner_text() == paused_at != "1970 update"


def test_a_quiz_explains_in_typeset_maths_and_an_exercise_offers_its_notebook(lesson_page):
    quiz = lesson_page.get_by_role("group", name="As the years go by")
    explanation = quiz.locator("p", has_text="No. It would")
    expect(explanation).not_to_be_visible()
    quiz.get_by_role("radio", name="It shrinks towards zero").check()
    expect(explanation.locator("mjx-container")).to_be_visible(timeout=60_000)
    assert lesson_page.get_by_role("link", name="download this notebook").count() == 4


def test_maths_folds_and_search_work(lesson_page):
    expect(lesson_page.locator('mjx-container[display="true"]').first).to_be_visible(timeout=60_000)
    answer = lesson_page.get_by_text("The sd rises at each prediction")
    expect(answer).not_to_be_visible()
    expect(lesson_page.locator("pre", has_text="frame_by_frame")).not_to_be_visible()
    lesson_page.get_by_text("What happens", exact=True).first.click()
    expect(answer).to_be_visible()
    lesson_page.goto(f"{lesson_page.root}/search.html?q=leapfrog")
    expect(lesson_page.locator("#search-results")).to_contain_text("Hamiltonian", timeout=60_000)
