"""The course's look and its recurring figures."""

from labkit.plots.chains import acf, density_contours, pairs, traces
from labkit.plots.echelon import echelon_form
from labkit.plots.ellipses import ellipse
from labkit.plots.flowsheets import flowsheet
from labkit.plots.marginals import marginal
from labkit.plots.style import ALERT, APPROXIMATION, DATA, ESTIMATE, MUTED, PALETTE, TRUTH, use_style

__all__ = [
    "ALERT",
    "APPROXIMATION",
    "DATA",
    "ESTIMATE",
    "MUTED",
    "PALETTE",
    "TRUTH",
    "acf",
    "density_contours",
    "echelon_form",
    "ellipse",
    "flowsheet",
    "marginal",
    "pairs",
    "traces",
    "use_style",
]
