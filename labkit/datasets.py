"""The course's data sets. data/README.md gives the origin and units of each."""

from pathlib import Path

import pandas as pd

from labkit._files import COURSE
from labkit.errors import _require_known


def names() -> list[str]:
    """The names that `load` accepts."""
    return sorted(file.stem for file in (COURSE / "data").glob("*.csv"))


def path(name: str) -> Path:
    """Where a data set's file is. Templates and the untidy project files are found too."""
    files = {file.stem: file for file in sorted((COURSE / "data").rglob("*.csv"))}
    _require_known([name], files, "Data set")
    return files[name]


def load(name: str) -> pd.DataFrame:
    """A data set as a new DataFrame."""
    _require_known([name], names(), "Data set")
    return pd.read_csv(path(name))
