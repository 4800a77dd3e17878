"""The equations that a system obeys, and what is known of their variables."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from labkit._checks import Array, as_number
from labkit._report import Report
from labkit.errors import InputError, _require_known
from labkit.priors import Prior, _is_distribution, _Positive, _require_prior
from labkit.reconciliation._parser import parse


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
        self.equations = [equations] if isinstance(equations, str) else list(equations)
        self._parsed = [parse(text) for text in self.equations]
        self.data = dict(data)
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
        self.start = {
            name: as_number(value, f"The start of {name!r}") for name, value in dict(start or {}).items()
        }
        _require_known(self.start, self.names, "start")
        self.correlations = dict(correlations or {})
        if self.correlations:
            self._correlation_matrix()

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
        listed = [_Flow(*flow) for flow in flows]
        sides: dict[str, tuple[list[str], list[str]]] = {}
        for flow in listed:
            for process, side in ((flow.source, 1), (flow.target, 0)):
                if process is not None:
                    sides.setdefault(process, ([], []))[side].append(flow.name)
        for process, (inflows, outflows) in sides.items():
            if not inflows or not outflows:
                raise InputError(
                    f"Process {process!r} needs a flow in and a flow out. For the surroundings, use None."
                )
        balances = [f"{' + '.join(inflows)} = {' + '.join(outflows)}" for inflows, outflows in sides.values()]
        model = cls([*balances, *equations], data, correlations, start)
        model.flows = listed
        return model

    def _correlation_matrix(self) -> Array:
        """Among the measured variables, in their order."""
        index = {name: position for position, name in enumerate(self.measured)}
        matrix = np.eye(len(index))
        for pair, value in self.correlations.items():
            _require_known(pair, index, "A correlation needs two measured variables")
            row, column = (index[name] for name in pair)
            matrix[row, column] = matrix[column, row] = as_number(value, f"The correlation of {pair}")
        if np.linalg.eigvalsh(matrix).min(initial=1) <= 0 or (np.diag(matrix) != 1).any():
            raise InputError(f"The correlations {self.correlations} cannot all hold at once.")
        return matrix

    def to_frame(self) -> pd.DataFrame:
        """What is known of each variable before reconciliation."""
        rows = dict.fromkeys(self.names, ("unknown", np.nan, np.nan))
        rows |= {name: ("constant", value, 0.0) for name, value in self.constants.items()}
        rows |= {name: ("measured", prior.mean(), prior.std()) for name, prior in self.measured.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["kind", "value", "sd"])

    def plot(self, ax: Any = None) -> Any:
        """The flowsheet, with the data."""
        from labkit.plots.flowsheets import flowsheet

        return flowsheet(self, ax=ax)

    def _report(self) -> tuple[str, pd.DataFrame]:
        return f"{len(self.equations)} equations in {len(self.names)} variables", self.to_frame()
