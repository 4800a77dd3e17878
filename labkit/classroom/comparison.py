"""Our numbers beside the reference values."""

from collections.abc import Mapping
from decimal import Decimal

import numpy as np
import pandas as pd
from IPython.display import display

from labkit._report import table_html, table_text
from labkit.errors import InputError

_Rows = Mapping[str, tuple[float, str] | tuple[float, str, float]]


def compare(
    *, printed: _Rows | None = None, computed: _Rows | None = None, exact: _Rows | None = None
) -> None:
    """Show our values beside reference values, and raise AssertionError if one differs too much.

    A row is `"name": (ours, "reference")`. The reference is text, so that its digits count: ours must
    round to it. A third entry replaces that with an absolute tolerance, for Monte Carlo error.
    `printed` values stand in the source, `computed` ones come from an independent calculation, and
    `exact` ones from a formula.
    """
    kinds = {"printed in the source": printed, "computed independently": computed, "exact": exact}
    rows = [
        _row(name, kind, *entry) for kind, given in kinds.items() for name, entry in (given or {}).items()
    ]
    if not rows:
        raise InputError("compare needs at least one row.")
    table = pd.DataFrame(rows).set_index("name").rename_axis(None)
    drifted = table.index[table["agrees"] == "NO"]
    headline = f"{len(table) - len(drifted)} of {len(table)} values agree with their reference."
    display({"text/plain": table_text(headline, table), "text/html": table_html(headline, table)}, raw=True)
    if len(drifted):
        raise AssertionError(f"These differ from their reference values: {', '.join(drifted)}.")


def _row(name: str, kind: str, ours: float, reference: str, tolerance: float | None = None) -> dict[str, str]:
    if not isinstance(reference, str):
        raise InputError(
            f'Write the reference of {name!r} as text, such as "{reference}", so its digits count.'
        )
    last_digit = int(Decimal(reference).as_tuple().exponent)
    tolerance = 0.5 * 10.0**last_digit if tolerance is None else tolerance
    if "e" in reference.lower():
        shown = f"{ours:.{len(Decimal(reference).as_tuple().digits)}e}"
    else:
        decimals = max(0, 1 - last_digit)
        shown = f"{np.round(ours, decimals) + 0.0:.{decimals}f}"  # adding 0.0 turns -0.0 into 0.0
    agrees = abs(ours - float(reference)) <= tolerance * (1 + 1e-9)
    return {
        "name": name,
        "ours": shown,
        "reference": reference,
        "allowed": f"±{tolerance:.2g}",
        "reference is": kind,
        "agrees": "yes" if agrees else "NO",
    }
