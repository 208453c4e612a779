"""The uncertainty of fitted curves, where neighbouring segments are not independent.

This is a sandwich estimate. The variance of the likelihood's gradient is measured
within blocks, so damage may cluster there in any way. Between blocks it comes from
the errors of shaking that they share, and is found by simulation.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtr

from geolevee.arrays import Floats, Integers
from geolevee.damage.probit import OrderedProbit
from geolevee.errors import InputError, warn
from geolevee.geo.coordinates import WGS84, local_metric_crs, transformer
from geolevee.geo.levees import segment_lengths_m

FEWEST_BLOCKS = 5
INTERVAL = (0.05, 0.95)
_DRAWS = 4000

# Both part the synthetic surveys whose intervals cover as stated from the others.
FEWEST_SHAKING_ERRORS = 15
LONGEST_RUN_IN_BLOCKS = 0.75


def plausible_parameters(
    probit: OrderedProbit,
    parameters: Floats,
    block: Integers,
    shaking: Iterable[Floats],
    generator: np.random.Generator,
) -> Floats:
    """Draws of the parameters, a row each, whose quantiles are confidence limits.

    `shaking` yields realisations of ln shaking (segments × a few), or none if exact.
    """
    count = count_blocks(probit, block)
    terms, segment = probit.terms(parameters), np.arange(len(block))
    in_block = csr_array((np.ones(len(block)), (block, segment)))
    sums = in_block @ probit.observed(terms.score)
    variance = sums.T @ sums * count / (count - 1)
    variance += _between_blocks(probit, parameters, in_block, shaking)
    bread = np.linalg.inv(terms.information)
    normal = generator.multivariate_normal(
        np.zeros(len(parameters)), bread @ variance @ bread, _DRAWS
    )
    student = np.sqrt((count - 1) / generator.chisquare(count - 1, (_DRAWS, 1)))
    return np.asarray(parameters + normal * student)


def square_blocks(lon: Floats, lat: Floats, side_m: float) -> Integers:
    """Squares on the map, so that both banks, in every earthquake, share a block."""
    xy = transformer(WGS84, local_metric_crs(lon, lat)).transform(lon, lat)
    squares = np.floor_divide(xy, side_m)
    return np.unique(squares, axis=1, return_inverse=True)[1].ravel()


def count_blocks(probit: OrderedProbit, block: Integers) -> int:
    """The blocks that hold damage, which are all that can show how it clusters."""
    count = len(np.unique(block[probit.level > 0]))
    if count < FEWEST_BLOCKS:
        raise InputError(
            f"The damage lies in only {count} blocks, and it takes {FEWEST_BLOCKS} to "
            "tell how sure a curve is. Add surveys, or use a smaller --block if damage "
            "clusters over shorter distances."
        )
    return count


def limits(draws: Floats) -> Floats:
    """The ends of the 90% interval, over the first axis; they may be infinite."""
    return np.asarray(np.quantile(draws, INTERVAL, axis=0, method="nearest"))


def _between_blocks(
    probit: OrderedProbit,
    parameters: Floats,
    in_block: csr_array,
    shaking: Iterable[Floats],
) -> Floats:
    medians, dispersion = probit.curves(parameters)
    # How much the gradient changes when a segment reaches one level more.
    steps = np.diff(probit.terms(parameters).score, axis=1)
    spread = np.hypot(dispersion, probit.sigma)
    total, count = np.zeros((len(parameters), len(parameters))), 0
    for ln_shaking in shaking:
        sums = np.zeros((len(parameters), in_block.shape[0], ln_shaking.shape[1]))
        for level, ln_capacity in enumerate(np.log(medians)):
            surprise = ndtr((ln_shaking - ln_capacity) / dispersion)
            surprise -= ndtr((probit.ln_median - ln_capacity) / spread)[:, None]
            sums += [in_block.multiply(step) @ surprise for step in steps[:, level].T]
        whole, within = sums.sum(axis=1), sums.reshape(len(parameters), -1)
        total += whole @ whole.T - within @ within.T
        count += ln_shaking.shape[1]
    values, vectors = np.linalg.eigh(total / max(count, 1))
    return np.asarray(vectors * np.maximum(values, 0) @ vectors.T)


# Warnings that fitted curves, or their intervals, are less sure than they look.


def warn_if_loose(
    probit: OrderedProbit, parameters: Floats, draws: Floats, label: str
) -> None:
    if limits(draws[:, -1])[0] <= 0:
        warn(
            f"{label}The survey does not show with 95% confidence that damage rises "
            "with shaking, so the curves are very uncertain."
        )
    elif (ends := limits(probit.medians(draws)[:, 0]))[1] > 2 * ends[0]:
        warn(
            f"{label}The curves are loosely fixed: the first median may be anywhere "
            f"from {ends[0]:.3g} to {ends[1]:.3g}. More surveys would help."
        )
    strongest = probit.shaking_range[1]
    if (beyond := probit.medians(parameters) > strongest).any():
        warn(
            f"{label}Medians above the strongest shaking surveyed, {strongest:.3g}, "
            f"are extrapolated: level {', '.join(np.array(probit.names)[beyond])}."
        )


def warn_of_long_runs(segments: pd.DataFrame, block_m: float, label: str) -> None:
    """Blocks are taken as independent in capacity, which long runs of damage belie.

    `segments` are in order of result, levee and chainage.
    """
    damaged = segments[segments["level"] > 0]
    starts = damaged[["result", "levee_id", "from_m"]].to_numpy()
    ends = damaged[["result", "levee_id", "to_m"]].shift().to_numpy()
    run = (starts != ends).any(axis=1).cumsum()
    run_m = np.bincount(run, segment_lengths_m(damaged))
    typical_m = np.average(run_m, weights=run_m)
    if typical_m > LONGEST_RUN_IN_BLOCKS * block_m:
        warn(
            f"{label}Damage comes in runs of about {typical_m:,.0f} m, which is long "
            f"for blocks of {block_m:,.0f} m, so the 90% intervals may be too narrow. "
            "Raise --block."
        )


def watching_shared_error(
    probit: OrderedProbit, shaking: Iterable[Floats], label: str
) -> Iterator[Floats]:
    """Pass realisations on, then warn if the segments share only a few errors.

    The mean of n independent errors has 1/n of their variance.
    """
    means: list[float] = []
    for ln_shaking in shaking:
        means.extend(ln_shaking.mean(axis=0) - probit.centre)
        yield ln_shaking
    shared = np.mean(np.square(means)) if means else 0.0
    if probit.mean_variance < FEWEST_SHAKING_ERRORS * shared:
        warn(
            f"{label}The segments share their errors of shaking, as if there were only "
            f"{max(probit.mean_variance / shared, 1):.0f} in all, so the 90% intervals "
            "may be too narrow. Add levees from elsewhere, or another earthquake."
        )
