"""What linear and nonlinear fits say about their parameters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from labkit._report import Report


@dataclass(frozen=True, repr=False, eq=False)
class Estimates(Report):
    """With known noise, `rss` is the weighted sum of squares and `sigma2` is 1."""

    params: pd.Series
    cov: pd.DataFrame
    rss: float
    sigma2: float
    dof: int

    @property
    def std(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.cov)), self.params.index)

    @property
    def correlation(self) -> pd.DataFrame:
        return self.cov / np.outer(self.std, self.std)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"estimate": self.params, "std": self.std, "t": self.params / self.std})
