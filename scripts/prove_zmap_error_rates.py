"""Measure the error rates and power of the zMAP tests on simulated TMT data with realistic noise.

Prints the tables of docs/zmap-calibration.md, and fails if a calibrated test misses its target.
Name parts to run only those: hypervariable, follow_ups, incomplete.
"""

import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from msstore.simulate.proteome import gene
from msstore.simulate.tmt_noise import IDEAL, REALISTIC, Noise, noisy_experiment
from msstore.simulate.zmap import TmtExperiment, write_gmt

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.unstored import Unstored

COMPLETE = Noise(missing=0)
# Name, plexes, channels, options, and the power in percent that the method's trial reached.
DESIGNS = [
    ("reverse, normal noise of one scale", 6, 11, {"noise": IDEAL}, 100),
    ("reverse, normal noise of one scale", 30, 11, {"noise": IDEAL}, 100),
    ("reverse", 3, 6, {}, 41),
    ("reverse", 6, 11, {}, 81),
    ("reverse", 30, 11, {}, 86),
    ("reverse, reference noise x 0.4", 6, 11, {"noise": Noise(reference_noise=0.4)}, 83),
    ("reverse, reference noise x 2", 6, 11, {"noise": Noise(reference_noise=2)}, 81),
    ("reverse, plex effects", 12, 18, {"noise": Noise(plex_sd=0.15)}, 89),
    ("reverse, reference is no pool", 6, 11, {"noise": Noise(reference_offset=0.5)}, 80),
    ("reverse, 20% changed", 6, 11, {"changed": 0.2}, 64),
    ("reverse, t(3) noise of one scale", 6, 11, {"noise": replace(IDEAL, tail_df=3)}, 100),
    ("same, normal noise of one scale", 3, 6, {"n_conditions": 6, "noise": IDEAL}, 98),
    ("same", 3, 6, {"n_conditions": 6}, 87),
    ("same", 4, 16, {"n_conditions": 16}, 96),
    ("same", 12, 10, {"n_conditions": 10}, 100),
    ("same, no replicates", 1, 10, {"n_conditions": 10}, 44),
    ("reverse, nothing changed", 6, 11, {"changed": 0}, None),
    ("same, nothing changed", 3, 6, {"n_conditions": 6, "changed": 0}, None),
]


def z_run(truth: TmtExperiment) -> Unstored:
    reverse = "internal_ref" in truth.samples
    return Unstored("zmap", intensities=truth.intensities, samples=truth.samples, reverse=reverse)


def hypervariable() -> bool:
    """False share and power in percent, or hits where nothing changed; three seeds pooled."""
    holds = True
    print("| Design | Plexes x channels | Chi-square | Calibrated |")
    for name, n_runs, n_channels, options, power in DESIGNS:
        counts = np.zeros((2, 3))
        for seed in range(3):
            truth = noisy_experiment(4000, n_runs, n_channels, seed=seed, **options)
            tests = z_run(truth).table("zmap_tests")
            is_changed = tests.feature.isin(truth.changed)
            for row, is_hit in enumerate((tests.q_value < 0.05, tests.calibrated_q < 0.05)):
                counts[row] += (
                    (is_hit & ~is_changed).sum(),
                    is_hit[is_changed].sum(),
                    sum(is_changed),
                )
        false, true, changed = counts.T
        if power is None:
            cells, is_met = [f"{n / 3:,.1f} hits" for n in false], false[1] / 3 <= 5
        else:
            shares, powers = 100 * false / (false + true), 100 * true / changed
            cells = [f"{a:.1f} / {b:.0f}" for a, b in zip(shares, powers, strict=True)]
            is_met = shares[1] <= 7.5 and powers[1] >= power - 10
        print(
            f"| {name} | {n_runs} x {n_channels} | {' | '.join(cells)} |", "" if is_met else "MISS"
        )
        holds &= is_met
    return holds


def sets_of(members: list[np.ndarray], folder: Path) -> Path:
    sets = {f"set{n}": [gene(int(index)) for index in rows] for n, rows in enumerate(members)}
    return write_gmt(folder / "sets.gmt", sets)


@lru_cache(maxsize=3)
def unchanged(n_runs: int, n_channels: int, n_conditions: int | None, seed: int) -> Unstored:
    options = {"n_conditions": n_conditions, "changed": 0, "noise": COMPLETE, "seed": seed}
    return z_run(noisy_experiment(2000, n_runs, n_channels, **options))


def with_shifts(run: Unstored, shifts: np.ndarray, samples: list[str]) -> Unstored:
    """The run with `shifts`, proteins by samples, added to its z values."""
    cells, shifted = run.table("z_statistics"), copy(run)
    rows = pd.Index([gene(index) for index in range(len(shifts))]).get_indexer(cells.feature)
    cells["z"] += shifts[rows, pd.Index(samples).get_indexer(cells["sample"])]
    shifted.emitted = run.emitted | {"z_statistics": [cells]}
    return shifted


def follow_up_figures(seed: int, compat: bool, folder: Path) -> Iterator[tuple[str, float]]:
    random = np.random.default_rng(seed)
    gmt = sets_of([random.choice(2000, random.integers(10, 80), False) for _ in range(200)], folder)
    plexes, places = np.divmod(np.arange(80), 10)
    names = [f"plex{plex + 1}_{place + 2}" for plex, place in zip(plexes, places, strict=True)]

    def follow(kind: str, z: Unstored, columns: dict, **options: object) -> Unstored:
        sheet = pd.DataFrame({"Sample_id": names, **columns}) if columns else None
        return Unstored(f"zmap-{kind}", run=z, samples=sheet, compat=compat, **options)

    def agreement(z: Unstored, k: int, truth: np.ndarray) -> float:
        groups = follow("subgroups", z, {}, k=k, max_k=k, resamples=20).table("zmap_groups")
        return adjusted_rand_score(groups.set_index("sample").sample_group[names], truth)

    null = unchanged(8, 11, None, seed)
    groupings = {
        "random groups": random.permutation(80) % 2,
        "80 : 20 groups": (places < 8) == (plexes < 4),
        "whole plexes": plexes < 4,
    }
    for name, group in groupings.items():
        run = follow("associate", null, {"group": group})
        yield f"{name}: protein hits", run.metrics["n_significant"]
        run = follow("pathways", null, {"group": group}, group="group", gmt=gmt)
        yield f"{name}: set hits", run.metrics["n_significant"]
        if name != "whole plexes":
            shifted = with_shifts(null, np.outer(np.arange(2000) < 100, group), names)
            tests = follow("associate", shifted, {"group": group}).table("zmap_group_tests")
            is_planted = tests.feature.isin([gene(index) for index in range(100)])
            yield f"{name}: power for 1 z, %", 100 * (tests.q_value[is_planted] < 0.05).mean()

    for n_runs, n in ((6, 2), (3, 4)):
        z = unchanged(n_runs, n, n, seed)
        tests = follow("associate", z, {}, group="Sample_condition").table("zmap_group_tests")
        sets = follow("pathways", z, {}, gmt=gmt).table("zmap_pathway_tests")
        yield f"same {n_runs} x {n}: protein hits", (tests.q_value < 0.05).sum()
        yield f"same {n_runs} x {n}: proteins with p < 0.05, %", 100 * (tests.p_value < 0.05).mean()
        yield f"same {n_runs} x {n}: sets with p < 0.05, %", 100 * (sets.p_value < 0.05).mean()

    lifetimes, ends = random.exponential(np.where(plexes < 4, 15, 60)), random.uniform(24, 96, 80)
    outcomes = {"survival_time": np.minimum(lifetimes, ends), "death_or_not": lifetimes < ends}
    yield (
        "fourfold hazard in four plexes: hits",
        follow("survival", null, outcomes).metrics["n_significant"],
    )
    for n in (3, 5, 10):
        carriers = [(random.permutation(80) < n).astype(int) for _ in range(25)]
        mutations = pd.DataFrame(
            carriers, pd.Index([f"g{i}" for i in range(25)], name="gene"), names
        )
        tests = follow("mutations", null, {}, mutations=mutations).table("zmap_mutation_tests")
        has_hit = tests.groupby("mutated_gene").q_value.min() < 0.05
        yield f"mutations of {n} carriers with any hit, %", 100 * has_hit.mean()

    yield "8 subgroups: adjusted Rand index with the plexes", agreement(null, 8, plexes)
    subtypes = random.permutation(80) % 3
    planted = with_shifts(null, 2 * (np.arange(2000)[:, None] // 40 == subtypes), names)
    yield "3 planted subtypes: index with the truth", agreement(planted, 3, subtypes)


def follow_ups() -> bool:
    """Nothing changed unless planted; 2,000 complete proteins, 200 sets; means of 8 seeds."""
    figures = defaultdict(lambda: np.zeros(2))
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(8):
            for compat in (True, False):
                for name, value in follow_up_figures(seed, compat, Path(folder)):
                    figures[name][int(not compat)] += value / 8
    print("| Test | --compat | Default |")
    for name, (old, new) in figures.items():
        print(f"| {name} | {old:.2f} | {new:.2f} |")
    return all(new <= 1 for name, (_, new) in figures.items() if name.endswith("hits"))


def incomplete() -> bool:
    """20 plexes that each lack 30% of 4,000 proteins; 10 of 200 sets of 15 move; three seeds."""
    is_case = np.arange(200) % 2 == 0
    directions = np.repeat([1, -1] * 5 + [0] * 190, 20)
    counts = defaultdict(lambda: np.zeros(4))
    with tempfile.TemporaryDirectory() as folder:
        gmt = sets_of([np.arange(20 * n, 20 * n + 15) for n in range(200)], Path(folder))
        for seed in range(3):
            effects = np.outer(0.05 * directions, is_case)
            truth = noisy_experiment(
                4000,
                20,
                11,
                changed=0,
                effects=effects,
                noise=replace(REALISTIC, missing=0.3),
                seed=seed,
            )
            truth.samples.loc[truth.samples.internal_ref == "No", "group"] = is_case.astype(str)
            z = z_run(truth)
            for flag in (False, True):
                run = Unstored("zmap-pathways", run=z, gmt=gmt, group="group", incomplete=flag)
                tests = run.table("zmap_pathway_tests")
                is_planted = tests.gene_set[tests.q_value < 0.05].isin(
                    [f"set{n}" for n in range(10)]
                )
                counts[flag] += (
                    run.metrics["n_usable"],
                    len(tests),
                    sum(is_planted),
                    sum(~is_planted),
                )
    print("| --incomplete | Proteins | Sets tested | Planted found, of 10 | Others found |")
    for flag, totals in counts.items():
        print(f"| {flag} | {' | '.join(f'{n / 3:,.1f}' for n in totals)} |")
    return counts[True][2] / 3 >= 9 and counts[True][3] / 3 <= 1


if __name__ == "__main__":
    parts = {part.__name__: part for part in (hypervariable, follow_ups, incomplete)}
    outcomes = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(outcomes))
