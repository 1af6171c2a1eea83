"""Label-free experiments in which faint values go missing and known proteins change."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from msstore.contract.stored import StoredRun
from msstore.simulate import LIVER, PLASMA, TUMOUR, RunAnalysis, diff_meta
from msstore.simulate.proteome import N_MARKERS, accession, gene


@dataclass(frozen=True)
class LabelFreeExperiment:
    """`effects` is each protein's true log2 ratio of the last condition to the first."""

    intensities: pd.DataFrame
    samples: pd.DataFrame
    effects: pd.Series

    def write(self, folder: Path, name: str) -> dict[str, Path]:
        """Save a plain matrix and its sheet, and return them as the arguments of a run."""
        paths = {"matrix": folder / f"{name}.tsv", "samples": folder / f"{name}_samples.tsv"}
        _save(self.intensities.reset_index(), paths["matrix"], "%.0f")
        _save(self.samples, paths["samples"])
        return paths

    def write_maxquant(self, path: Path) -> Path:
        """As a proteinGroups table, with zeros for missing, two decoys and three contaminants."""
        table = self.intensities.fillna(0).add_prefix("LFQ intensity ")
        table = table.rename_axis("Majority protein IDs").reset_index()
        table.insert(1, "Gene names", [gene(index) for index in range(len(table))])
        ids = ["REV__Z1", "REV__Z2", "CON__Z3", "CON__Z4", "CON__Z5"]
        extra = table.tail(5).assign(**{"Majority protein IDs": ids, "Gene names": ""})
        extra["Reverse"], extra["Potential contaminant"] = ["+", "+", "", "", ""], ["", "", *"+++"]
        return _save(pd.concat([table, extra]), path, "%.0f")

    def precursors(self, per_protein: float = 10, seed: int = 0) -> pd.DataFrame:
        """As DIA-NN's pr_matrix. Few proteins have many precursors, and faint ones go missing."""
        random = np.random.default_rng(seed)
        counts = random.geometric(1 / per_protein, len(self.intensities))
        protein = np.repeat(np.arange(len(counts)), counts)
        log2 = np.log2(self.intensities.to_numpy())[protein]
        log2 += random.normal(-3, 1.5, (len(log2), 1)) + random.normal(0, 0.25, log2.shape)
        signal = log2 + random.normal(0, 1.5, log2.shape)
        values = np.where(signal < np.nanquantile(signal, 0.15), np.nan, 2**log2).round()
        residues = random.choice(list("ADEFGHLNPQSTVWY"), (len(protein), 11))
        sequences = ["".join(row) + "K" for row in residues]
        ids = self.intensities.index[protein]
        described = {
            "Protein.Group": ids,
            "Protein.Ids": ids,
            "Genes": [gene(index) for index in protein.tolist()],
            "Stripped.Sequence": sequences,
            "Modified.Sequence": sequences,
            "Precursor.Charge": 2,
            "Precursor.Id": [f"{sequence}2" for sequence in sequences],
        }
        return pd.DataFrame(described).join(pd.DataFrame(values, columns=self.intensities.columns))

    def write_precursors(self, path: Path) -> Path:
        return _save(self.precursors(), path, "%.0f")


def _save(table: pd.DataFrame, path: Path, float_format: str = "%.5g") -> Path:
    table.to_csv(path, sep="\t", index=False, float_format=float_format, lineterminator="\n")
    return path


def label_free(
    n_proteins: int = 1500,
    n_samples: int = 12,
    *,
    conditions: tuple[str, ...] = ("control", "disease"),
    changed_share: float = 0.05,
    missing_share: float = 0.1,
    batch_sd: float = 0.3,
    seed: int = 0,
) -> LabelFreeExperiment:
    """Conditions are balanced over two batches and, without effect, over `sex` and `age`."""
    random = np.random.default_rng(seed)
    position = np.arange(n_samples)
    condition, turn = position % len(conditions), position // len(conditions)
    is_marker = (np.arange(n_proteins) < N_MARKERS) & (changed_share > 0)
    is_changed = is_marker | (random.random(n_proteins) < changed_share)
    effects = is_changed * random.choice([-1, 1], n_proteins) * random.uniform(1, 2.5, n_proteins)

    level = np.where(is_marker, 26, random.normal(24, 2.2, n_proteins))[:, None]
    variance = (0.03 + 0.1 * 2 ** (-(level - 20) / 2)) * 6 / random.chisquare(6, level.shape)
    log2 = level + np.outer(effects, condition / (len(conditions) - 1))
    log2 += random.normal(0, batch_sd, (n_proteins, 2))[:, turn % 2]
    log2 += np.sqrt(variance) * random.normal(size=log2.shape)
    log2 += random.normal(0, 0.3, n_samples)
    signal = log2 + random.normal(0, 1.5, log2.shape)
    values = np.where(signal < np.quantile(signal, missing_share), np.nan, 2**log2)

    names = [f"{conditions[c]}_{t + 1}" for c, t in zip(condition, turn, strict=True)]
    samples = pd.DataFrame(
        {
            "sample": names,
            "condition": np.array(conditions)[condition],
            "batch": np.array(["b1", "b2"])[turn % 2],
            "sex": np.array(["F", "M"])[turn // 2 % 2],
            "age": random.integers(25, 80, n_samples),
        }
    )
    ids = pd.Index([accession(index) for index in range(n_proteins)], name="accession")
    return LabelFreeExperiment(pd.DataFrame(values, ids, names), samples, pd.Series(effects, ids))


def demo(folder: Path, run: RunAnalysis) -> None:
    model = {"formula": "~condition+batch", "test": "condition"}
    plasma = label_free(1000, seed=1)
    sheet = plasma.write(folder, "lfq")["samples"]
    table = plasma.write_maxquant(folder / "proteinGroups.txt")
    matrix = run("diff-matrix", project=PLASMA, matrix=table).run_id
    tested = run("diff", matrix=matrix, samples=sheet, **model)
    grid = {"norm": "TMM,q75,cpm", "impute": "none,sample_lod", "permutations": 4}
    tuned = run("diff-tune", matrix=matrix, samples=sheet, **model, **grid)
    run("diff-tune-check", project=PLASMA, folder=_old_tuning(tuned, folder / "h0testr_tuning"))
    old_results = _old_results(tested, folder / "h0testr_results.tsv")
    run("diff-import", project=LIVER, results=old_results, term="condition")

    tumour = label_free(1000, 18, conditions=("stage1", "stage2", "stage3"), seed=2)
    files = tumour.write(folder, "lfq_tumour")
    files["features"] = _save(
        pd.DataFrame({"accession": tumour.effects.index, "gene": map(gene, range(1000))}),
        folder / "lfq_tumour_features.tsv",
    )
    run("diff", project=TUMOUR, contrast="late=stage3-stage1", **files, **model)
    diff_meta.demo(folder, run)


def _old_results(run: StoredRun, path: Path) -> Path:
    """A stand-in for a table that h0testR wrote."""
    query = (
        "SELECT feature AS feature_id, gene, log2_fc AS logFC, mean_log2 AS AveExpr, "
        'statistic AS t, p_value AS "P.Value", q_value AS "adj.P.Val", log_odds AS B '
        "FROM v_diff_results WHERE run_id = $run ORDER BY log_odds DESC, feature"
    )
    return _save(run.query(query), path)


def _old_tuning(run: StoredRun, folder: Path) -> Path:
    """Stand-ins for h0testR's tuning files."""
    folder.mkdir(exist_ok=True)
    for number in range(int(run.record.parameters["permutations"]) + 1):
        table = run.query(
            "SELECT norm, 0.75 AS norm_quant, impute, 0.01 AS imp_quant, 1 AS scale, 0.5 AS span, "
            "method AS test, coalesce(p.n_hits, t.n_hits) AS nhits, n_features AS ntests "
            "FROM diff_tuning t LEFT JOIN diff_tuning_permutations p ON p.run_id = t.run_id "
            "AND p.position = t.position AND p.permutation = $number "
            "WHERE t.run_id = $run ORDER BY t.position",
            number=number,
        )
        _save(table, folder / f"{number}.condition.tune.tsv")
    return folder
