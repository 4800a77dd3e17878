"""The examples of Cencic's thesis and of Cencic and Frühwirth (2015, 2018)."""

import numpy as np

from labkit import BalanceModel
from labkit.priors import beta, gamma, lognormal, positive, trapezoidal, triangular, uniform


def numbered(letter, priors):
    return {f"{letter}{index}": prior for index, prior in enumerate(priors, 1) if prior is not None}


def model(equations, priors, **options):
    return BalanceModel(equations.split(";"), numbered("x", priors), **options)


def nine_flows(correlations=None):
    moments = [(8, 3), (5, 2), None, (15, 5), (75, 20), (48, 15), (22, 7), None, (8, 3)]
    priors = [lognormal(mean=pair[0], sd=pair[1]) if pair else positive() for pair in moments]
    return model("x2+x8=x3+x4; x1+x4+x6=x5; x5=x6+x7; x7=x8+x9", priors, correlations=correlations)


def cadmium(unit=1):
    goods = [lognormal(mode=mode, sd=sd) for mode, sd in [(15, 5), (8, 3), (5, 2)]]
    fractions = [beta(mode=mode, sd=mode / 10) for mode in (0.3, 0.2, 0.5)]
    fractions = [prior.dist(*prior.args, scale=unit) for prior in fractions]
    equations = ["g1=g2+g3", "s1=s2+s3", "s1=g1*c1", "s2=g2*c2", "s3=g3*c3"]
    return BalanceModel(equations, numbered("g", goods) | numbered("c", fractions))


def shifted(shift):
    x2 = trapezoidal(*np.add([85, 105, 115, 135], shift))
    priors = [
        trapezoidal(160, 180, 190, 210),
        x2,
        triangular(145, 170, 195),
        uniform(70, 90),
        uniform(45, 65),
    ]
    return model("x1=x2+x4; x3=x2+x5", priors)


RECYCLE = model(
    "x1+x2+x4=x3; x3=x4+x5",
    [triangular(90, 100, 110), 50, uniform(270, 330), None, trapezoidal(140, 150, 160, 170)],
)
FLAT = model("x1=x2+x3", [uniform(10, 20), uniform(5, 15), uniform(0, 15)])
PEAKED = model("x1=x2+x3", [uniform(10, 20), uniform(5, 15), triangular(0, 7, 15)])
COPULA = nine_flows({("x2", "x4"): 0.7, ("x5", "x6"): -0.4, ("x5", "x7"): -0.3, ("x6", "x7"): -0.6})
STRAINED = model(
    "x1+x2=x3+x4",
    [triangular(*corners) for corners in [(10, 15, 20), (20, 25, 30), (10, 20, 25), (25, 35, 45)]],
)
SURFACE = model("x3=0.2*x1*x2", [gamma(2, 2), gamma(3, 1.5), gamma(6, 1.7)])
CURVE = model("x2=x1^(2/3)", [gamma(2, 2), gamma(3, 1.5)])
SPLITTER = model(
    "x1=x2+x3; x2=x1*x4; x3=x1*x5",
    [
        trapezoidal(80, 90, 110, 120),
        triangular(40, 60, 80),
        uniform(30, 50),
        uniform(0.5, 0.7),
        uniform(0.3, 0.5),
    ],
)
BENCHMARK = model(
    "0.5*x1^2 - 0.7*x2 + x3*y1 + x2^2*y1*y2 + 2*x3*y3^2 = 255.8;"
    "x1 - 2*x2 + 3*x1*x3 - 2*x2*y1 - x2*y2*y3 = -111.2; x3*y1 - x1 + 3*x2 + x1*y2 - x3*sqrt(y3) = 33.57;"
    "x4 - x1 - x3^2 + y2 + 3*y3 = 0; x5 = 2*x3*y2*y3; 2*x1 + x2*x3*y1 + y2 - y3 = 126.6",
    [lognormal(mean=mean, sd=1) for mean in (4.4, 5.5, 1.7, 1.6, 5)],
)
