"""A lesson as the screens of a lecture: one thing on each."""

import base64
import mimetypes
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell

from labkit.classroom._course import CHECK_CALL

_HEADING = re.compile(r"(#{1,4}) +(.*)")
_FOLD = re.compile(r"<details>.*?</details>", re.DOTALL)
_EXPLANATION = re.compile(r"<details>\s*<summary>What happens")
_IMAGE = re.compile(r"!\[([^\]]*)\]\(([^)]+)\)")
_EQUATION = re.compile(r"\$\$.+?\$\$", re.DOTALL)
_QUESTION = re.compile(r"\*\*[^*]+\?\*\*")
_SENTENCE_END = re.compile(r"(?<=[.?!])\s+(?=[A-Z*])")
_LONGEST_LEAD = 300  # characters before an equation
_SET_UP = """
import os, sys, matplotlib
os.chdir({folder!r})
sys.path.insert(0, {folder!r})
"""
_SHARP_PICTURES = 'import matplotlib; matplotlib.rcParams["figure.dpi"] = 150'


def screens(notebook: nbformat.NotebookNode, folder: Path) -> list[nbformat.NotebookNode]:
    """The cells of the lecture. The tag "screen" starts a screen, and other code runs unseen."""
    lecture = _Lecture(folder)
    for cell in notebook.cells:
        wish = cell.metadata.get("slideshow", {}).get("slide_type")
        if cell.cell_type == "code":
            lecture.add_code(cell, wish)
        elif cell.cell_type == "markdown" and wish != "skip":
            lecture.add_text(cell, wish)
    cells = lecture.cells
    while cells and cells[-1].source.startswith("%%capture"):
        cells.pop()
    return [new_code_cell(_SET_UP.format(folder=str(folder.resolve()))), *cells]


class _Lecture:
    def __init__(self, folder: Path) -> None:
        self.cells: list[nbformat.NotebookNode] = []
        self._folder = folder
        self._heading = ""
        self._introduction = ""  # of a demonstration, for the screen of its quiz
        self._is_in_exercise = False

    def _start_screen(self, text: str = "", kind: str = "text") -> None:
        heading = f"### {self._heading}\n\n" if self._heading else ""
        self.cells.append(new_markdown_cell(heading + text, metadata={"tags": ["screen", kind]}))

    def add_code(self, cell: nbformat.NotebookNode, wish: str | None) -> None:
        source = cell.source
        if CHECK_CALL.search(source) or re.search(r"progress\(\)|^compare\(", source, re.MULTILINE):
            return
        is_quiz = "lesson.quiz(" in source
        has_figure = any("image/png" in output.get("data", {}) for output in cell.outputs)
        is_picture = "@demo(" in source or (has_figure and not self._is_in_exercise)
        if wish == "skip" or not (is_quiz or is_picture or wish == "slide"):
            self.cells.append(new_code_cell(f"%%capture\n{source}"))
        else:
            self._start_screen(self._introduction if is_quiz else "", "text" if is_quiz else "picture")
            self._introduction = ""
            self.cells.append(new_code_cell(source))
        if "open_lesson(" in source:
            self.cells.append(new_code_cell(f"%%capture\n{_SHARP_PICTURES}"))

    def add_text(self, cell: nbformat.NotebookNode, wish: str | None) -> None:
        source = self._with_images_inside(cell)
        if wish == "slide":
            self._heading = ""
            self._start_screen(source)
            return
        if _EXPLANATION.match(source.strip()):
            self.cells += map(new_markdown_cell, _FOLD.findall(source)[:1])
        for heading, level, paragraphs in _sections(_FOLD.sub("", source)):
            if heading:
                self._is_in_exercise = heading.startswith(("Exercise", "Problem"))
                self._introduction = ""
                if not self._is_in_exercise:
                    title = heading.removeprefix("Demonstration: ")
                    self._heading = title[0].upper() + title[1:]
            else:  # the text goes on after an exercise's cell
                self._is_in_exercise = False
            if level == 1:
                self._add_title(heading, paragraphs)
            if heading.startswith("Demonstration: "):
                self._introduction = "\n\n".join(paragraphs)
            elif heading == "Summary":
                self._start_screen("\n\n".join(each for each in paragraphs if each.startswith("- ")))
            elif not self._is_in_exercise:
                self._add_drawings_and_equations(paragraphs)

    def _add_title(self, title: str, paragraphs: list[str]) -> None:
        last = next((index for index, each in enumerate(paragraphs) if _QUESTION.search(each)), 0)
        story = [each for each in paragraphs[: last + 1] if not _IMAGE.search(each)]
        self._heading = ""
        self._start_screen("\n\n".join([f"# {title}", *story]))
        self._heading = title

    def _add_drawings_and_equations(self, paragraphs: list[str]) -> None:
        for index, paragraph in enumerate(paragraphs):
            for image in _IMAGE.finditer(paragraph):
                self._start_screen(image[0], "picture")
            if equation := _EQUATION.search(paragraph):
                # The sentences around it say what it is.
                before = paragraph[: equation.start()].strip() or "".join(
                    paragraphs[max(index - 1, 0) : index]
                )
                after = paragraph[equation.end() :].strip() or "".join(paragraphs[index + 1 : index + 2])
                opening = "" if "$$" in before or "![" in before else _last_sentences(before)
                closing = _SENTENCE_END.split(after)[0] if after[:1].islower() else ""
                self._start_screen(f"{opening}\n\n{equation[0]}\n\n{closing}", "equation")

    def _with_images_inside(self, cell: nbformat.NotebookNode) -> str:
        """So that the server needs no access to the lecturer's folder."""

        def embedded(image: re.Match[str]) -> str:
            name = unquote(image[2])
            for kind, content in (
                cell.get("attachments", {}).get(name.removeprefix("attachment:"), {}).items()
            ):
                return f"![{image[1]}](data:{kind};base64,{''.join(content.split())})"
            if ":" in name or not (self._folder / name).is_file():
                return image[0]
            content = base64.b64encode((self._folder / name).read_bytes()).decode()
            return f"![{image[1]}](data:{mimetypes.guess_type(name)[0]};base64,{content})"

        return _IMAGE.sub(embedded, cell.source)


def _last_sentences(text: str) -> str:
    sentences = _SENTENCE_END.split(text)
    while len(sentences) > 1 and len(" ".join(sentences)) > _LONGEST_LEAD:
        sentences.pop(0)
    return " ".join(sentences)


def _sections(text: str) -> Iterator[tuple[str, int, list[str]]]:
    """(heading, its level, paragraphs). What comes before the first heading has none."""
    heading = ""
    level = 0
    paragraphs: list[str] = []
    spaced = re.sub(
        r"^(#{1,4} .*)$", r"\n\1\n", re.sub(r"```.*?```", "", text, flags=re.DOTALL), flags=re.MULTILINE
    )
    for paragraph in filter(None, map(str.strip, re.split(r"\n\s*\n", spaced))):
        if found := _HEADING.fullmatch(paragraph):
            if heading or paragraphs:
                yield heading, level, paragraphs
            heading = found[2]
            level = len(found[1])
            paragraphs = []
        else:
            paragraphs.append(paragraph)
    if heading or paragraphs:
        yield heading, level, paragraphs
