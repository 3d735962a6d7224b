"""Speed and accuracy of fitting: beside pysrat, for one new failure, and on long series.

pysrat is not a dependency. For the first part, run this where `pip install pysrat==0.2.7` has been.
"""

import csv
import importlib.util
import math
import resource
import statistics
import sys
import time
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np

from benchmarks.reference_series import reference_series
from benchmarks.support import REFERENCE_DATA, has_reference_data, machine
from monitor.stats.assessment import assess
from monitor.stats.fit import fit
from monitor.stats.selection import select_model
from monitor.stats.series import Series

PYSRAT_NAMES = {
    "goel-okumoto": "ExponentialNHPP",
    "gamma": "GammaNHPP",
    "pareto": "Pareto2NHPP",
    "truncated-normal": "TruncatedNormalNHPP",
    "log-normal": "LogNormalNHPP",
    "inflection-s": "TruncatedLogisticNHPP",
    "log-logistic": "LogLogisticNHPP",
    "truncated-gumbel": "TruncatedExtremeValueMaxNHPP",
    "inverse-weibull": "LogExtremeValueMaxNHPP",
    "gompertz": "TruncatedExtremeValueMinNHPP",
    "weibull": "LogExtremeValueMinNHPP",
}
TOLERANCE = 0.01
SPEED_UP, ASSESSMENT_MS, GROWTH, MEMORY_MB = 50, 100, 10, 500

SIMULATED = {
    "steady growth": lambda random, n: -np.log1p(-0.85 * random.random(n)),
    "S-shaped": lambda random, n: np.sort(random.gamma(2.5, size=n + n // 5))[:n],
    "no growth": lambda random, n: random.random(n),
}


def timed(function, *arguments, **keywords):
    """CPU seconds, which a busy machine disturbs less than the wall clock, and the result."""
    started = time.process_time()
    result = function(*arguments, **keywords)
    return time.process_time() - started, result


def simulate(shape, failures, seed=0):
    """Like a tracker's series, it starts with a failure at time 0 and has ties."""
    times = np.sort(SIMULATED[shape](np.random.default_rng(seed), failures))
    return Series.from_times(np.round((times - times[0]) / times[-1] * 365, 3))


def pysrat_fit(series, name):
    """Seconds and log likelihood, with default settings. Preparing the data is not timed."""
    from pysrat.data.nhpp import NHPPData
    from pysrat.nhpp import models

    gaps = np.diff(series.times, prepend=0.0)
    if series.counts is None:
        data = NHPPData.from_intervals(intervals=gaps, on_boundary=np.ones(gaps.size))
    else:
        data = NHPPData.from_intervals(intervals=gaps, counts=series.counts)
    with warnings.catch_warnings(action="ignore"):
        seconds, found = timed(getattr(models, PYSRAT_NAMES[name])().fit, data)
    return seconds, found.llf_ if math.isfinite(found.llf_) else -math.inf


def our_fit(series, name):
    """Each fit gets a new copy of the series, so that it shares no work with another."""
    seconds, found = timed(fit, replace(series), name)
    return seconds, found.log_likelihood


def beside_pysrat():
    with (REFERENCE_DATA / "optima.csv").open() as file:
        optima = {(r["file"], r["model"]): float(r["log_likelihood"]) for r in csv.DictReader(file)}
    every = reference_series()
    print(f"Cold fits to {len(every)} series; reached: within {TOLERANCE} of the best known\n")
    print(f"{'model':18}{'ours, ms':>10}{'reached':>9}{'pysrat, ms':>12}{'reached':>9}{'ratio':>7}")
    rows = {name: np.zeros(4) for name in PYSRAT_NAMES}
    for file, series in every.items():
        for name, row in rows.items():
            (our_time, ours), (their_time, theirs) = our_fit(series, name), pysrat_fit(series, name)
            enough = max(ours, theirs, optima.get((file, name), -math.inf)) - TOLERANCE
            row += (1000 * our_time, ours >= enough, 1000 * their_time, theirs >= enough)
    rows["all"] = total = sum(rows.values())
    for name, (our_time, ours, their_time, theirs) in rows.items():
        print(
            f"{name:18}{our_time:10.1f}{ours:9.0f}{their_time:12.0f}{theirs:9.0f}"
            f"{their_time / our_time:7.0f}"
        )
    reached = sum(
        our_fit(every[f], name)[1] >= best - TOLERANCE for (f, name), best in optima.items()
    )
    ratio, fits = total[2] / total[0], len(every) * len(PYSRAT_NAMES)
    print(f"\n{ratio:.0f} times faster (target {SPEED_UP}); {total[1]:.0f} of {fits} fits reached")
    print(f"optima.csv: {reached} of {len(optima)} rows reached\n")
    return ratio >= SPEED_UP and reached == len(optima)


def one_new_failure():
    print(f"The 1,000th failure under model: auto, median of 15 series (target {ASSESSMENT_MS} ms)")
    print(f"{'simulated':16}{'27 fits, ms':>13}{'assessment, ms':>16}{'slowest':>9}{'cold':>7}")
    met = True
    for shape in SIMULATED:
        fits, warm, cold = [], [], []
        for seed in range(15):
            series = simulate(shape, 1000, seed)
            previous = assess(Series.from_times(series.times[:-1]))
            warm.append(1000 * timed(assess, replace(series), previous=previous)[0])
            cold.append(1000 * timed(assess, replace(series))[0])
            fits.append(1000 * timed(select_model, replace(series))[0])
        print(
            f"{shape:16}{statistics.median(fits):13.0f}{statistics.median(warm):16.0f}"
            f"{max(warm):9.0f}{statistics.median(cold):7.0f}"
        )
        met &= statistics.median(warm) <= ASSESSMENT_MS
    return met


def cost_of_assessing(series):
    """The least seconds of three runs, and the most bytes allocated at once."""
    seconds = min(timed(assess, replace(series))[0] for _ in range(3))
    tracemalloc.start()
    assess(replace(series))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def long_series():
    print(f"\nA cold assessment at 10,000 and 100,000 failures (target: {GROWTH}-fold growth)")
    print(f"{'simulated':16}{'ms':>7}{'ms':>7}{'growth':>8}{'MB':>7}{'MB':>7}{'growth':>8}")
    met = True
    for shape in SIMULATED:
        small, large = (cost_of_assessing(simulate(shape, n)) for n in (10_000, 100_000))
        growth = large / small
        print(
            f"{shape:16}{1000 * small[0]:7.0f}{1000 * large[0]:7.0f}{growth[0]:8.1f}"
            f"{small[1] / 1e6:7.1f}{large[1] / 1e6:7.1f}{growth[1]:8.1f}"
        )
        met &= bool((growth <= GROWTH).all())
    scale = 1e6 if sys.platform == "darwin" else 1e3
    resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / scale
    print(f"Peak resident memory of this process: {resident:.0f} MB (target {MEMORY_MB})")
    return met and resident <= MEMORY_MB


def main():
    print(f"CPU time on one of {machine()}\n")
    met = []
    if importlib.util.find_spec("pysrat") is None:
        print("Skipped the comparison: `pip install pysrat==0.2.7` provides the peer.\n")
    elif has_reference_data():
        met.append(beside_pysrat())
    met += [one_new_failure(), long_series()]
    print("\nEvery target measured is met." if all(met) else "\nA target is missed.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
