"""Uncertainty in models and measurements: the methods of the labkit course."""

from labkit import datasets, priors
from labkit.errors import InputError, LabkitWarning, SolverError
from labkit.estimation.least_squares import fit
from labkit.estimation.posterior import mcmc
from labkit.reconciliation.least_squares import reconcile
from labkit.reconciliation.model import BalanceModel
from labkit.sampling import diagnostics
from labkit.sampling.metropolis import sample
from labkit.sampling.samples import Samples

__all__ = [
    "BalanceModel",
    "InputError",
    "LabkitWarning",
    "Samples",
    "SolverError",
    "datasets",
    "diagnostics",
    "fit",
    "mcmc",
    "priors",
    "reconcile",
    "sample",
]
