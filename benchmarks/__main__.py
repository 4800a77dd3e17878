"""Time each piece of work beside its peer: python -m benchmarks [part of a name ...]"""

import os
import sys

os.environ["TQDM_DISABLE"] = "1"

from benchmarks import classroom, filtering, fitting, reading, reconciliation, sampling, sliders

ROWS = [
    fitting.heater_fit,
    sampling.bod_posterior,
    sampling.kinetics_posterior,
    sampling.lynx_and_hare_posterior,
    sampling.exploding_posterior,
    sampling.hierarchy,
    reconciliation.bayesian_linear,
    reconciliation.bayesian_nonlinear,
    filtering.ensemble_filter,
    filtering.lorenz_errors,
    reconciliation.large_network,
    reconciliation.many_records,
    reconciliation.year_of_rows,
    reconciliation.year_in_percent,
    reading.long_file,
    sliders.every_slider,
    classroom.playing_in_the_browser,
    classroom.marking_a_class,
    classroom.homework_of_a_large_class,
]

for row in ROWS:
    if not sys.argv[1:] or any(part in row.__name__ for part in sys.argv[1:]):
        print(f"{row.__name__}: {row()}", flush=True)
