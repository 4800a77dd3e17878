"""What a screen reader is told about a demonstration or a quiz."""

import re
from pathlib import Path

import ipywidgets as widgets

_SCRIPT = Path(__file__).with_name("_settings") / "extensions" / "labkit" / "accessible.js"


def caption_of(source: str) -> str:
    """What the first comment of a picture's cell says that it shows."""
    found = re.match(r"# (?:(?:Figure|Figure and table|Demonstration): )?(.*)", source)
    return found[1] if found else ""


def naming_script() -> widgets.Output:
    """An unseen widget, whose script names the controls and pictures of the page."""
    script = _SCRIPT.read_text(encoding="utf-8")
    output = {"output_type": "display_data", "data": {"application/javascript": script}, "metadata": {}}
    return widgets.Output(outputs=(output,), layout={"display": "none"})
