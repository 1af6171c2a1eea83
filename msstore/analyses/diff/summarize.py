"""One log2 value per protein and run, from the rows of its peptides.

MaxLFQ: Cox et al. (2014), Mol Cell Proteomics 13:2513, with the levels of Pham et al. (2020),
Bioinformatics 36:2611. Median polish: Tukey (1977), Exploratory Data Analysis.

Proteins with equally many rows are summarized together, as an array of proteins by runs by rows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from msstore.analyses.diff.dataset import median_of_present
from msstore.arrays import Flags, Floats, Integers
from msstore.contract.task import Progress
from msstore.stats.linear_models import row_blocks

_CHUNK_CELLS = 1 << 20
_MAX_PASSES, _SETTLED = 10, 0.01


@dataclass(frozen=True)
class Summarized:
    """`n_unlinked` counts the proteins whose runs fall into sets that share no row."""

    values: Floats
    n_unlinked: int


def summarize(log2: Floats, proteins: Integers, method: str, progress: Progress) -> Summarized:
    """`log2` is rows by runs, and `proteins` numbers each row's protein from 0, without gaps."""
    counts, order = np.bincount(proteins), np.argsort(proteins, kind="stable")
    starts, n_runs = np.cumsum(counts) - counts, log2.shape[1]
    values, n_unlinked = np.empty((len(counts), n_runs)), 0
    with progress.step("Summarizing proteins", len(log2)) as advance:
        for size in np.unique(counts).tolist():
            alike = np.flatnonzero(counts == size)
            for part in row_blocks(len(alike), n_runs * max(n_runs, size), _CHUNK_CELLS):
                chosen = alike[part]
                rows = order[starts[chosen, None] + np.arange(size)]
                y = np.ascontiguousarray(log2[rows].transpose(0, 2, 1))
                if size == 1:
                    values[chosen] = y[:, :, 0]
                elif method == "maxlfq":
                    values[chosen], is_unlinked = _maxlfq(y)
                    n_unlinked += int(is_unlinked.sum())
                else:
                    values[chosen] = _sum(y) if method == "sum" else _median_polish(y)
                advance(rows.size)
    return Summarized(values, n_unlinked)


def _sum(y: Floats) -> Floats:
    totals = np.nansum(2**y, axis=2)
    return np.asarray(np.log2(np.where(totals > 0, totals, np.nan)))


def _median_polish(y: Floats) -> Floats:
    """Overall plus run effect. Moving medians between those two does not change their sum."""
    residuals, levels = y.copy(), np.zeros(y.shape[:2])
    row_effects, last = np.zeros((len(y), y.shape[2])), np.zeros(len(y))
    active = np.arange(len(y))
    for _ in range(_MAX_PASSES):
        by_row = median_of_present(residuals.transpose(0, 2, 1))
        residuals -= by_row[:, None, :]
        by_run = median_of_present(residuals)
        residuals -= by_run[:, :, None]
        row_effects += by_row
        overall = median_of_present(row_effects)[:, None]
        row_effects -= overall
        levels[active] += by_run + overall
        total = np.nansum(np.abs(residuals), axis=(1, 2))
        goes_on = (total > 0) & (np.abs(total - last) >= _SETTLED * total)
        active, residuals = active[goes_on], residuals[goes_on]
        row_effects, last = row_effects[goes_on], total[goes_on]
    return levels


def _maxlfq(y: Floats) -> tuple[Floats, Flags]:
    """The levels that best fit the median ratio of each pair of runs, and which are unlinked."""
    n_proteins, n_runs, _ = y.shape
    ratios = np.full((n_proteins, n_runs, n_runs), np.nan)
    for run in range(n_runs - 1):
        ratios[:, run, run + 1 :] = median_of_present(y[:, run, None] - y[:, run + 1 :])
    links = ~np.isnan(ratios)
    ratios = np.where(links, ratios, 0)
    links = links | links.transpose(0, 2, 1)
    counts = (~np.isnan(y)).sum(axis=2)
    sets = _connected_sets(links, counts > 0)
    together = (sets[:, :, None] == sets[:, None, :]).astype(float)
    system, degrees = together - links, links.sum(axis=2)
    system[:, np.arange(n_runs), np.arange(n_runs)] += degrees
    levels = np.linalg.solve(system, (ratios.sum(axis=2) - ratios.sum(axis=1))[:, :, None])[..., 0]
    sums = together @ np.stack([np.nansum(y, axis=2), counts], axis=2)
    levels += sums[..., 0] / np.maximum(sums[..., 1], 1)
    n_sets = ((sets == np.arange(n_runs)) & (counts > 0)).sum(axis=1)
    return np.where(degrees > 0, levels, median_of_present(y)), n_sets > 1


def _connected_sets(links: Flags, is_present: Flags) -> Integers:
    """For each protein and run, a run that stands for its connected set."""
    runs, degrees = np.arange(links.shape[1]), links.sum(axis=2)
    # Nearly always one run is linked to all the others.
    has_hub = degrees.max(axis=1) == is_present.sum(axis=1) - 1
    hubs = (degrees + is_present).argmax(axis=1)
    sets = np.where(has_hub[:, None] & is_present, hubs[:, None], runs)
    active = np.flatnonzero(~has_hub)
    while len(active):
        own = sets[active]
        lowest = np.where(links[active], own[:, None, :], own[:, :, None]).min(axis=2)
        sets[active] = lowest
        active = active[(lowest != own).any(axis=1)]
    return sets
