import re

import matplotlib.pyplot as plt
import pytest

from run import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    text = page.read_text(encoding="utf-8")
    exec(
        "\n".join(re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)),
        {"__name__": "__main__"},
    )
    plt.close("all")
    for target in re.findall(r"\]\(([\w./-]+\.(?:md|png|ipynb))", text):
        assert (page.parent / target).exists(), target
