"""The equations that a system obeys, and what is known of their variables."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from labkit._checks import Array, as_number, as_texts
from labkit._report import Report
from labkit.errors import InputError, _require_known, _warn
from labkit.priors import Prior, _is_distribution, _mean_and_sd, _Positive, _require_prior
from labkit.reconciliation._parser import is_name, parse

_MAX_SPELLING_CHECKS = 50  # each compares a name with all unknowns


class _Flow(NamedTuple):
    name: str
    source: str | None  # None: the surroundings
    target: str | None


class BalanceModel(Report):
    """Equations in text, with data: a prior is a measurement, a number a constant, the rest is unknown.

    `correlations` maps pairs of measured names to a correlation; `start` gives first guesses of unknowns.
    """

    def __init__(
        self,
        equations: Iterable[str],
        data: Mapping[str, Prior | float],
        correlations: Mapping[tuple[str, str], float] | None = None,
        start: Mapping[str, float] | None = None,
    ) -> None:
        if not isinstance(equations, Iterable):
            raise InputError(f'The equations are a list of texts such as ["a + b = c"], not {equations!r}.')
        self.equations = as_texts(equations)
        self._parsed = [parse(text) for text in self.equations]
        self.data = {_as_name(name): entry for name, entry in _as_dict(data, "data").items()}
        self.flows: list[_Flow] = []
        self.measured: dict[str, Prior] = {}
        self.constants: dict[str, float] = {}
        self._positive: list[str] = []
        for name, entry in self.data.items():
            if isinstance(entry, _Positive):
                self._positive.append(name)
            elif _is_distribution(entry):
                _require_prior(entry, name)
                self.measured[name] = entry
            else:
                self.constants[name] = as_number(
                    entry, f"{name!r}, unless it is a prior such as normal(5, 1),"
                )
        self.names = list(dict.fromkeys([*self.data, *(name for eq in self._parsed for name in eq.names)]))
        self.unknown = [
            name for name in self.names if name not in self.measured and name not in self.constants
        ]
        if not self.names:
            raise InputError("The model has no variables. Give it equations and data.")
        self.start = {
            _as_name(name): as_number(value, f"The start of {name!r}")
            for name, value in _as_dict(start, "start").items()
        }
        _require_known(self.start, [*self.measured, *self.unknown], "start")
        self.correlations = _checked_correlations(_as_dict(correlations, "correlations"), self.measured)
        if self.correlations:
            self._correlation_root()
        self._warn_of_misspellings()

    @classmethod
    def from_flows(
        cls,
        flows: Iterable[tuple[str, str | None, str | None]],
        data: Mapping[str, Prior | float],
        equations: Iterable[str] = (),
        correlations: Mapping[tuple[str, str], float] | None = None,
        start: Mapping[str, float] | None = None,
    ) -> "BalanceModel":
        """Write each process's balance from (name, from, to), where None is the surroundings."""
        listed = [_as_flow(flow) for flow in flows]
        for name, count in Counter(flow.name for flow in listed).items():
            if count > 1:
                raise InputError(f"{count} flows are called {name!r}. Give each its own name.")
        for process in _dead_ends(listed):
            raise InputError(
                f"Process {process!r} needs a flow in and a flow out. For the surroundings, use None."
            )
        balances = [
            f"{' + '.join(inflows)} = {' + '.join(outflows)}" for inflows, outflows in _sides(listed).values()
        ]
        model = cls([*balances, *as_texts(equations)], data, correlations, start)
        model.flows = listed
        return model

    def with_data(self, changes: Mapping[str, Prior | float | None]) -> "BalanceModel":
        """A copy in which these variables have other data. None makes a variable unknown.

        A variable that is no longer measured loses its correlations.
        """
        changes = {_as_name(name): entry for name, entry in _as_dict(changes, "changes").items()}
        _require_known(changes, self.names, "with_data")
        data = {name: entry for name, entry in (self.data | changes).items() if entry is not None}
        unmeasured = {name for name, entry in changes.items() if not _is_distribution(entry)}
        correlations = {
            pair: value for pair, value in self.correlations.items() if unmeasured.isdisjoint(pair)
        }
        model = BalanceModel(self.equations, data, correlations)
        variables = {*model.measured, *model.unknown}
        model.start = {name: value for name, value in self.start.items() if name in variables}
        model.flows = self.flows
        return model

    def _readings(self) -> Array:
        """The means and the sds of the measured variables."""
        return np.reshape([_mean_and_sd(prior, name) for name, prior in self.measured.items()], (-1, 2)).T

    def _warn_of_misspellings(self) -> None:
        """Data that no equation uses, beside an unknown of nearly the same name."""
        used = {name for equation in self._parsed for name in equation.names}
        unused = [name for name in self.data if name not in used][:_MAX_SPELLING_CHECKS]
        lacking = {_skeleton(name): name for name in self.unknown if name not in self.data} if unused else {}
        for name in unused:
            for match in difflib.get_close_matches(_skeleton(name), lacking, n=1, cutoff=0.75):
                _warn(
                    f"{name!r} is in no equation, while {lacking[match]!r} has no data. "
                    "If they are the same variable, spell them alike."
                )

    def _sparse_correlations(self) -> sparse.csr_array:
        index = {name: position for position, name in enumerate(self.measured)}
        entries = {(position, position): 1.0 for position in index.values()}
        for (first, second), value in self.correlations.items():
            entries[index[first], index[second]] = entries[index[second], index[first]] = value
        places = np.array(list(entries), dtype=np.int32).reshape(-1, 2).T
        return sparse.csr_array((list(entries.values()), tuple(places)), shape=(len(index), len(index)))

    def _correlation_matrix(self) -> Array:
        """Among the measured variables, in their order."""
        return self._sparse_correlations().toarray()

    def _correlation_root(self) -> sparse.csr_array:
        """The Cholesky factor of that matrix, found for one group of correlated variables at a time."""
        matrix = self._sparse_correlations()
        if not self.correlations:
            return matrix
        root, groups = matrix.tolil(), connected_components(matrix)[1]
        for group in np.flatnonzero(np.bincount(groups) > 1):
            members = np.flatnonzero(groups == group)
            block = matrix[members][:, members].toarray()
            if np.linalg.eigvalsh(block)[0] < 1e-12:
                names = ", ".join(np.array(list(self.measured))[members])
                raise InputError(
                    f"The correlations among {names} cannot all hold at once: their matrix is not "
                    "positive definite. Weaken them, or give the pairs that are missing (they count as 0)."
                )
            root[np.ix_(members, members)] = np.linalg.cholesky(block)
        return root.tocsr()

    def to_frame(self) -> pd.DataFrame:
        """What is known of each variable before reconciliation."""
        rows = dict.fromkeys(self.names, ("unknown", np.nan, np.nan))
        rows |= {name: ("constant", value, 0.0) for name, value in self.constants.items()}
        rows |= {name: ("measured", *_moments(prior, name)) for name, prior in self.measured.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["kind", "value", "sd"])

    def plot(self, ax: Any = None) -> Any:
        """The flowsheet, with the data. Without flows: which variable is in which equation."""
        from labkit.plots.flowsheets import _structure, flowsheet

        return flowsheet(self, ax=ax) if self.flows else _structure(self, ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        return f"{len(self.equations)} equations in {len(self.names)} variables", self.to_frame()


def _sides(flows: list[_Flow]) -> dict[str, tuple[list[str], list[str]]]:
    """The inflows and the outflows of each process."""
    sides: dict[str, tuple[list[str], list[str]]] = {}
    for flow in flows:
        for process, side in ((flow.source, 1), (flow.target, 0)):
            if process is not None:
                sides.setdefault(process, ([], []))[side].append(flow.name)
    return sides


def _dead_ends(flows: list[_Flow]) -> dict[str, str]:
    """The processes that lack an inflow or an outflow, each with its first flow."""
    return {process: (ins or outs)[0] for process, (ins, outs) in _sides(flows).items() if not (ins and outs)}


def _moments(prior: Prior, name: str) -> tuple[float, float]:
    try:
        return _mean_and_sd(prior, name)
    except InputError:  # a table may show a prior that least squares cannot use
        return prior.mean(), prior.std()


def _skeleton(name: str) -> str:
    """A name without the differences that are easy to overlook."""
    return name.casefold().replace("_", "").replace(" ", "").translate(str.maketrans("lo", "10"))


def _as_dict(given: Any, what: str) -> dict[Any, Any]:
    if given is not None and not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{what} must be a dict, not a {type(given).__name__}.")
    return {} if given is None else dict(given)


def _as_name(name: Any) -> str:
    if not isinstance(name, str):
        raise InputError(f"A variable's name must be text, not {name!r}.")
    return unicodedata.normalize("NFC", name)  # as in the equations


def _as_flow(flow: Any) -> _Flow:
    parts = list(flow) if isinstance(flow, Iterable) and not isinstance(flow, str) else []
    if len(parts) != 3 or not all(end is None or (isinstance(end, str) and end) for end in parts[1:]):
        raise InputError(
            f'A flow is (name, from, to), such as ("feed", None, "mixer"), where None is the surroundings. '
            f"Got {flow!r}."
        )
    name, source, target = _as_name(parts[0]), parts[1], parts[2]
    if not is_name(name):
        raise InputError(f"The flow name {name!r} must be letters, digits and _, and not start with a digit.")
    if source == target:
        raise InputError(f"Flow {name!r} starts and ends at the same place, so it is in no balance.")
    return _Flow(name, source, target)


def _checked_correlations(
    given: dict[Any, Any], measured: Mapping[str, Prior]
) -> dict[tuple[str, str], float]:
    checked: dict[tuple[str, str], float] = {}
    for pair, entry in given.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(
                f'A correlation joins two different names, as in {{("a", "b"): 0.5}}, not {pair!r}.'
            )
        first, second = map(_as_name, pair)
        if first not in measured or second not in measured:
            _require_known((first, second), measured, "A correlation needs two measured variables")
        value = as_number(entry, f"The correlation of {pair}")
        if not -1 < value < 1:
            raise InputError(f"The correlation of {pair} must lie strictly between -1 and 1, not {value:g}.")
        if checked.get((second, first), value) != value:
            raise InputError(f"The correlation of {pair} is given twice, with different values.")
        checked[first, second] = value
    return checked
