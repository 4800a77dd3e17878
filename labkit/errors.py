"""What labkit raises and warns with."""

import difflib
import inspect
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """The input cannot be used. The message says what is wrong and what to try."""


class SolverError(RuntimeError):
    """A method could not reach an answer."""


class LabkitWarning(UserWarning):
    """There is a result, and a reason to doubt it."""


def _warn(message: str) -> None:
    """Give a LabkitWarning that points at the caller's own code."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("labkit."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LabkitWarning, stacklevel=level)


def _require_known(names: Iterable[str], known: Iterable[str], where: str) -> None:
    """Refuse a name that is not among the known ones, and suggest the nearest."""
    choices = dict.fromkeys(known)
    for name in names:
        if name not in choices:
            nearest = difflib.get_close_matches(str(name), [str(choice) for choice in choices], n=1)
            listed = ", ".join(map(str, list(choices)[:20])) + (", …" if len(choices) > 20 else "")
            suggestion = f" Did you mean {nearest[0]!r}?" if nearest else ""
            raise InputError(f"{where}: {name!r} is not one of {listed}.{suggestion}")
