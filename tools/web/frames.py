"""Draw the frames of a lesson's demonstrations, for the site: python -m tools.web.frames NOTEBOOK FOLDER"""

import io
import json
import math
import os
import re
import sys
from itertools import product
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import matplotlib
import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from PIL import Image

from labkit.classroom._course import Notebook, read_notebook
from labkit.classroom._deck_screens import pictures_of
from labkit.classroom._decks import deck_of, demonstrations_in, read_deck
from labkit.classroom._settings_of_controls import ends_of, label_of, options_of, value_for
from labkit.classroom.demonstrations import Demonstration
from labkit.classroom.playing import Player

FRAMES = 120  # for a demonstration, unless its text mentions more settings than that
MOST_STOPS = 40  # of one slider
FIRST_STEPS = 16  # of a player, which are added afterwards so that Step skips none of them


def numbers_in(text: str) -> set[float]:
    plain = re.sub(r"(?<=\d)(\{,\}|,)(?=\d{3}(?!\d))", "", text.replace("−", "-"))
    powers = {10.0 ** int(power) for power in re.findall(r"10\^\{?(-?\d+)", plain)}
    return powers | set(map(float, re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?", plain)))


def text_around(notebook: Notebook, index: int) -> str:
    """The introduction of the demonstration in this cell, its quiz, and what follows it."""
    cells = notebook.cells
    start = next((each for each in range(index, -1, -1) if cells[each].cell_type == "markdown"), 0)
    quizzes = [
        str(output.get("data", {}).get("text/markdown", ""))
        for cell in cells[start:index]
        for output in cell.get("outputs", [])
    ]
    after = [cell.source for cell in cells[index + 1 : index + 2] if cell.cell_type == "markdown"]
    return " ".join([cells[start].source.rpartition("### ")[2], *quizzes, *after])


def every_stop(control: Any) -> list[Any]:
    if (options := options_of(control)) is not None:
        return list(options.values())
    steps = np.append(np.arange(control.min, control.max - control.step / 100, control.step), control.max)
    if isinstance(control, widgets.FloatLogSlider):
        return [float(f"{value:.3g}") for value in 10**steps]
    return [type(control.value)(round(value, 10) + 0) for value in steps]  # + 0 turns −0 into 0


def needed_stops(control: Any, mentioned: set[float], in_the_deck: list[Any]) -> list[Any]:
    """Every option of a choice. Otherwise the ends, the start, and each setting that is mentioned."""
    stops = every_stop(control)
    if options_of(control) is not None and not isinstance(control, Player):
        return stops
    if isinstance(control, widgets.FloatLogSlider):
        low, high = ends_of(control)
        named = [value for value in mentioned if low * 0.999 <= value <= high * 1.001]
    else:
        named = [value for value in stops if numbers_in(str(value)) & mentioned]
    return list(dict.fromkeys([stops[0], stops[-1], control.value, *named, *in_the_deck]))


def chosen_stops(controls: dict[str, Any], needed: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Fill the widest gap of the coarsest control, for as long as the frames allow."""
    stops = {name: every_stop(control) for name, control in controls.items()}

    def place(name: str, value: Any) -> float:
        if options_of(controls[name]) is not None:
            return stops[name].index(value)
        return float(np.interp(value, stops[name], range(len(stops[name]))))

    chosen = {
        name: {round(place(name, value), 2): value for value in values[::-1]}
        for name, values in needed.items()
    }
    growing = list(controls)
    while growing:
        name = min(growing, key=lambda name: len(chosen[name]))
        gaps = [min(abs(index - taken) for taken in chosen[name]) for index in range(len(stops[name]))]
        frames = math.prod(len(each) + (other == name) for other, each in chosen.items())
        is_fine_enough = len(chosen[name]) >= MOST_STOPS and not isinstance(controls[name], Player)
        if max(gaps) < 0.5 or frames > FRAMES or is_fine_enough:
            growing.remove(name)
        else:
            chosen[name][int(np.argmax(gaps))] = stops[name][int(np.argmax(gaps))]
    for name, control in controls.items():
        if isinstance(control, Player):
            chosen[name] |= dict(enumerate(stops[name][:FIRST_STEPS]))
    return {name: [each[place] for place in sorted(each)] for name, each in chosen.items()}


def described(control: Any, stops: list[Any]) -> dict[str, Any]:
    options = options_of(control)
    labels = (
        [f"{value:,.10g}" for value in stops]
        if options is None
        else [label for label, value in options.items() if value in stops]
    )
    kind = "player" if isinstance(control, Player) else "slider" if options is None else "choice"
    start = (
        int(np.argmin([abs(value - control.value) for value in stops]))
        if options is None
        else stops.index(control.value)
    )
    pace = {"pause": 1000 * control.interval} if kind == "player" else {}
    return {"kind": kind, "label": label_of(control), "stops": labels, "start": start, **pace}


def draw(demonstration: Demonstration, stops: dict[str, list[Any]], folder: Path) -> None:
    folder.mkdir(parents=True)
    for number, values in enumerate(product(*stops.values())):
        png = demonstration.png_at(dict(zip(stops, values, strict=True)))
        Image.open(io.BytesIO(png)).save(folder / f"{number}.webp", quality=70, method=2)


def draw_lesson(file: Path, folder: Path) -> None:
    notebook = read_notebook(file)
    placed = pictures_of(read_deck(file, notebook)) if deck_of(file).exists() else []
    names = {index: name for name, index in demonstrations_in(notebook).items()}
    os.chdir(file.parent)
    matplotlib.use("agg")
    shell = InteractiveShell.instance()
    controls_of = {}
    for index, cell in enumerate(notebook.cells[: max(names, default=-1) + 1]):
        if cell.cell_type == "code":
            shell.run_cell(cell.source, silent=True).raise_error()
        if index in names:
            demonstration = shell.user_ns[names[index]]
            controls = demonstration.controls
            mentioned = numbers_in(text_around(notebook, index))
            settings = [each.setting for each in placed if each.cell == index]
            needed = {
                name: needed_stops(
                    control, mentioned, [value_for(control, each[name]) for each in settings if name in each]
                )
                for name, control in controls.items()
            }
            stops = chosen_stops(controls, needed)
            draw(demonstration, stops, folder / names[index])
            controls_of[names[index]] = [described(controls[name], stops[name]) for name in controls]
    (folder / "controls.json").write_text(json.dumps(controls_of), encoding="utf-8")


if __name__ == "__main__":
    draw_lesson(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
