"""TMT experiments with the noise of real ones, on which error rates can be measured.

Each protein has its own noise scale, the tails are heavy, and faint proteins miss whole plexes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from msstore.arrays import Floats
from msstore.simulate.proteome import gene
from msstore.simulate.zmap import TmtExperiment


@dataclass(frozen=True)
class Noise:
    """`scale_sd` is the sd of the logarithm of the proteins' noise scales, and `tail_df` the
    degrees of freedom of the t distribution, or None for a normal one. `missing` is the share of
    protein-plex pairs without values. The reference's noise is `reference_noise` times that of a
    sample, and it differs from the samples by a log2 ratio with the sd `reference_offset`.
    `plex_sd` is that of a further shift, which the samples of a plex share.
    """

    scale_sd: float = 0.35
    tail_df: float | None = 5
    missing: float = 0.2
    reference_noise: float = 1
    reference_offset: float = 0
    plex_sd: float = 0


REALISTIC = Noise()
IDEAL = Noise(scale_sd=0, tail_df=None, missing=0)


def noisy_experiment(
    n_proteins: int,
    n_runs: int,
    n_channels: int,
    *,
    n_conditions: int | None = None,
    changed: float = 0.05,
    noise: Noise = REALISTIC,
    effects: Floats | None = None,
    seed: int = 0,
) -> TmtExperiment:
    """With `n_conditions`, every MS run holds them in turn. Without, its first channel is a pool.

    A share `changed` of the proteins gets a log2 effect of sd 0.7 in each condition, or else each
    sample. `effects`, proteins by the samples that are no pool, are added to those.
    """
    random = np.random.default_rng(seed)
    runs, channels = np.divmod(np.arange(n_runs * n_channels), n_channels)
    is_pool = (channels == 0) & (n_conditions is None)
    units = np.arange(len(runs)) if n_conditions is None else channels % n_conditions
    is_changed = random.random(n_proteins) < changed
    shifts = random.normal(0, 0.7, (n_proteins, units.max() + 1))[:, units] * is_changed[:, None]
    shifts += random.normal(0, noise.plex_sd, (n_proteins, n_runs))[:, runs]
    shifts[:, is_pool] = random.normal(0, noise.reference_offset, (n_proteins, 1))
    if effects is not None:
        shifts[:, ~is_pool] += effects
        is_changed |= effects.any(axis=1)

    levels = random.normal(14, 2, (n_proteins, 1)) + random.normal(0, 0.7, (n_proteins, n_runs))
    log2 = levels[:, runs] + shifts
    sd = np.sqrt(0.008 + 0.1 * np.exp(-0.45 * (log2 - 10)))
    sd *= random.lognormal(0, noise.scale_sd, (n_proteins, 1))
    sd[:, is_pool] *= noise.reference_noise
    if (df := noise.tail_df) is None:
        log2 += sd * random.normal(size=sd.shape)
    else:
        log2 += sd * random.standard_t(df, sd.shape) * np.sqrt(1 - 2 / df)
    values = 2 ** (log2 + random.normal(0, 0.2, len(runs)))
    visibility = levels + random.normal(0, 1.5, levels.shape)
    values[(visibility < np.quantile(visibility, noise.missing))[:, runs]] = np.nan

    names = [f"plex{run + 1}_{channel + 1}" for run, channel in zip(runs, channels, strict=True)]
    samples = pd.DataFrame({"Sample_id": names, "MS_run": [f"plex{run + 1}" for run in runs]})
    if n_conditions is None:
        samples["internal_ref"] = np.where(is_pool, "Yes", "No")
    else:
        samples["Sample_condition"] = [f"condition{unit + 1}" for unit in units]
    genes = pd.Index([gene(index) for index in range(n_proteins)], name="gene")
    return TmtExperiment(pd.DataFrame(values, genes, names), samples, frozenset(genes[is_changed]))
