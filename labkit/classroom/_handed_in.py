"""Finding and reading what students have handed in, however it was saved."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from labkit._core.files import files_in
from labkit.classroom._course import is_imported

_NOTEBOOK = re.compile(r"\.ipynb(\.json|\.txt)?$", re.IGNORECASE)  # a browser may add an ending of its own
_LARGEST_COMPANION = 50_000_000  # bytes


def is_notebook(file: Path) -> bool:
    return bool(_NOTEBOOK.search(file.name))


def read_code(file: Path) -> tuple[dict[int, str], str]:
    """The code cells by their number among all cells, and what is wrong with the file if anything is."""
    try:
        content = file.read_bytes()
    except OSError as error:
        return {}, f"The file cannot be read: {error.strerror}."
    try:
        cells = list(json.loads(content)["cells"])
        damage = ""
    except (ValueError, KeyError, TypeError):
        cells = list(_whole_cells(content.decode(errors="replace")))
        damage = f"The file is damaged: {len(cells)} cells could be read."
    code = {}
    for number, cell in enumerate(cells, start=1):
        if isinstance(cell, dict) and cell.get("cell_type") == "code":
            lines = cell.get("source") or ""
            code[number] = "".join(map(str, lines)) if isinstance(lines, list) else str(lines)
    return code, damage


def _whole_cells(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(strict=False)
    for start in re.finditer(r'\{\s*"(attachments|cell_type)"', text):
        try:
            yield decoder.raw_decode(text, start.start())[0]
        except ValueError:
            continue


def named_files(folder: Path, code: str) -> dict[str, bytes]:
    """The files in a folder that the code names or imports. Exercise files are never among them."""
    files = {}
    for file in files_in(folder):
        name = file.relative_to(folder).as_posix()
        is_wanted = name in code or (name == file.name and is_imported(file, code))
        is_allowed = not name.startswith(("exercises/", "labkit")) and not is_notebook(file)
        if is_wanted and is_allowed and file.stat().st_size < _LARGEST_COMPANION:
            files[name] = file.read_bytes()
    return files
