"""Uncertainty in models and measurements: the methods of the labkit course."""

from labkit import datasets, priors
from labkit.errors import InputError, LabkitWarning, SolverError
from labkit.estimation.designs import composite_design, factorial_design, from_coded, to_coded
from labkit.estimation.least_squares import fit
from labkit.estimation.linear import linear_fit, polynomial_terms
from labkit.estimation.ode import ode
from labkit.estimation.posterior import mcmc
from labkit.estimation.prediction import predict
from labkit.estimation.resampling import bootstrap
from labkit.estimation.selection import select_terms
from labkit.filtering.ensemble import ensemble_kalman_filter
from labkit.filtering.kalman import extended_kalman_filter, kalman_filter, kalman_smoother
from labkit.filtering.particles import particle_filter
from labkit.filtering.system import StateSpace
from labkit.reconciliation.adjustment import adjust
from labkit.reconciliation.bayesian.robust import reconcile_robust
from labkit.reconciliation.bayesian.sampler import reconcile_bayes
from labkit.reconciliation.gross_errors import gross_error_tests, serial_elimination
from labkit.reconciliation.least_squares import reconcile
from labkit.reconciliation.model import BalanceModel
from labkit.reconciliation.sequential.monitors import BayesMonitor, MeasurementMonitor
from labkit.reconciliation.sequential.networks import example_plant
from labkit.reconciliation.sequential.one_time import bayes_test
from labkit.reconciliation.sequential.plant import simulate_plant
from labkit.reconciliation.spreadsheet import read_flowsheet
from labkit.sampling import diagnostics
from labkit.sampling.metropolis import sample
from labkit.sampling.samples import Samples
from labkit.tables import read_table

__all__ = [
    "BalanceModel",
    "BayesMonitor",
    "InputError",
    "LabkitWarning",
    "MeasurementMonitor",
    "Samples",
    "SolverError",
    "StateSpace",
    "adjust",
    "bayes_test",
    "bootstrap",
    "composite_design",
    "datasets",
    "diagnostics",
    "ensemble_kalman_filter",
    "example_plant",
    "extended_kalman_filter",
    "factorial_design",
    "fit",
    "from_coded",
    "gross_error_tests",
    "kalman_filter",
    "kalman_smoother",
    "linear_fit",
    "mcmc",
    "ode",
    "particle_filter",
    "polynomial_terms",
    "predict",
    "priors",
    "read_flowsheet",
    "read_table",
    "reconcile",
    "reconcile_bayes",
    "reconcile_robust",
    "sample",
    "select_terms",
    "serial_elimination",
    "simulate_plant",
    "to_coded",
]
