"""A notebook as a web page shows it: with controls and quizzes that need no kernel."""

import json
import re
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_markdown_cell, new_output

from labkit.classroom._accessible import caption_of
from labkit.classroom._course import CHECK_CALL, Notebook, load_tasks, number_of, part_of
from labkit.classroom._decks import demonstrations_in, saved_picture
from labkit.classroom.quizzes import as_form

_RUN_ALL = re.compile(r"\*\*Choose Run ▸ Run All Cells[^\n]*")


def as_page(file: Path, frames: Path | None) -> Notebook:
    notebook = nbformat.read(file, as_version=4)
    part = part_of(file.name)
    quizzes = load_tasks(number_of(part)).quizzes if part else {}
    controls = json.loads((frames / "controls.json").read_bytes()) if frames else {}
    demonstrations = {index: name for name, index in demonstrations_in(notebook).items()}
    how_to_run = (
        f'<a href="../_sources/notebooks/{file.name}" download>download this notebook</a> and open it where '
        '<a href="../docs/installing.html">labkit is installed</a>'
    )
    for index, cell in enumerate(notebook.cells):
        caption = caption_of(cell.source)
        if cell.cell_type == "markdown":
            cell.source = _RUN_ALL.sub(f"To run the code and check your answers, {how_to_run}.", cell.source)
        elif asked := re.search(r'^lesson\.quiz\("(.*)"\)', cell.source, re.MULTILINE):
            _show(cell, _with_maths(as_form(quizzes[asked[1]], asked[1])), "remove-input")
        elif name := demonstrations.get(index):
            picture = f'<img src="data:image/png;base64,{saved_picture(cell)}" alt="{escape(caption)}">'
            _show(
                cell,
                _demonstration(picture, controls.get(name), f"../_frames/{file.stem}/{name}", how_to_run),
            )
        elif CHECK_CALL.search(cell.source):
            _show(cell, f'<p class="elsewhere">To have your answer checked, and for hints, {how_to_run}.</p>')
        elif cell.source.strip() == "lesson.progress()":
            notebook.cells[index] = new_markdown_cell("")
        else:
            cell.metadata["mystnb"] = {"image": {"alt": caption}}
    return notebook


def _show(cell: Notebook, html: str, *tags: str) -> None:
    cell.outputs = [new_output("display_data", {"text/html": html})]
    if tags:
        cell.metadata = {"tags": list(tags)}


def _with_maths(html: str) -> str:
    return re.sub(r"\$(.+?)\$", r'<span class="math notranslate nohighlight">\\(\1\\)</span>', html)


def _demonstration(picture: str, controls: list[dict[str, Any]] | None, frames: str, how_to_run: str) -> str:
    if controls is None:
        return f'<p class="elsewhere">This is a still. To move it, {how_to_run}.</p>{picture}'
    rows = "".join(_control(control, f"{frames}-{number}") for number, control in enumerate(controls))
    alert = '<p role="alert"></p>'
    return f'<form class="demo" data-frames="{frames}" autocomplete="off">{rows}{alert}{picture}</form>'


def _control(control: dict[str, Any], group: str) -> str:
    label = escape(control["label"])
    stops = control["stops"]
    about = f'class="control" data-stops="{escape(json.dumps(stops))}"'
    if control["kind"] == "choice":
        options = ""
        for index, stop in enumerate(stops):
            checked = " checked" if index == control["start"] else ""
            radio = f'<input type="radio" name="{group}" value="{index}"{checked}>'
            options += f"<label>{radio} {escape(stop)}</label>"
        return f'<div {about} role="radiogroup" aria-label="{label}"><span>{label}</span>{options}</div>'
    buttons = ""
    if control["kind"] == "player":
        about += f' data-pause="{control["pause"]:.0f}"'
        buttons = "".join(
            f'<button type="button" value="{each}">{each}</button>' for each in ("Play", "Step", "Reset")
        )
    start = escape(stops[control["start"]])
    return (
        f'<div {about}>{buttons}<span>{label}</span><span class="track"><input type="range" min="0" '
        f'max="{len(stops) - 1}" value="{control["start"]}" aria-label="{label}" aria-valuetext="{start}">'
        f"<output>{start}</output></span></div>"
    )
