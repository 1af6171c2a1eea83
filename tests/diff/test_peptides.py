"""From peptides to proteins."""

import numpy as np
import pandas as pd
import pytest

from msstore.analyses.diff.summarize import summarize
from msstore.contract.task import Progress
from msstore.errors import InputError
from support import shared_data
from support.diff import Computed

NAN = np.nan


def ionstar(conditions="abcde", **settings):
    folder = shared_data("quantification")
    sheet = pd.read_csv(folder / "samples.tsv", sep="\t")
    sheet = sheet[sheet.condition.isin(list(conditions))]
    return Computed(matrix=folder / "peptides.txt.gz", samples=sheet, test="condition", **settings)


@pytest.mark.parametrize("method", ["maxlfq", "median_polish", "sum"])
def test_the_summaries_match_those_of_iq(method):
    run = ionstar(summarize=method, steps="none")
    expected = pd.read_csv(shared_data("quantification") / "expected.tsv.gz", sep="\t")
    wide = expected.pivot(index="protein", columns="sample", values=method)
    found = np.log2(run.matrix("initial"))
    assert len(found) == 5331
    np.testing.assert_allclose(found.loc[wide.index, wide.columns], wide, atol=1e-6, rtol=0)
    counts = expected.groupby("protein").peptides.first()
    assert run.results.n_peptides.reindex(counts.index).dropna().sub(counts).abs().max() == 0


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [("ab", (331, 6)), ("ac", (489, 9)), ("ae", (611, 14)), ("de", (225, 3)), ("abcde", (624, 15))],
)
def test_strict_hits_on_the_ionstar_mixtures(conditions, expected):
    results = ionstar(conditions, strict=True).results
    truth = pd.read_csv(shared_data("quantification") / "truth.tsv", sep="\t", index_col=0).truth
    hits = truth[results.index[results.is_significant]]
    assert ((hits == 1).sum(), (hits == 0).sum()) == expected


def slow_maxlfq(y):
    """Least squares on each pair's median ratio, one connected set at a time."""
    ratios = {
        (j, k): np.nanmedian(y[:, j] - y[:, k])
        for j in range(y.shape[1])
        for k in range(j)
        if not np.isnan(y[:, j] - y[:, k]).all()
    }
    sets = [{j} for j in range(y.shape[1]) if not np.isnan(y[:, j]).all()]
    for pair in map(set, ratios):
        sets = [s for s in sets if not s & pair] + [set().union(*(s for s in sets if s & pair))]
    levels, unit = np.full(y.shape[1], NAN), np.eye(y.shape[1])
    for runs in map(sorted, sets):
        if pairs := [pair for pair in ratios if pair[0] in runs]:
            rows = np.array([unit[j] - unit[k] for j, k in pairs])[:, runs]
            x = np.linalg.lstsq(rows, [ratios[pair] for pair in pairs])[0]
            levels[runs] = x - x.mean() + np.nanmean(y[:, runs])
        else:
            levels[runs] = np.nanmedian(y[:, runs])
    return levels, len(sets) > 1


def test_maxlfq_matches_a_slow_one_on_sparse_proteins():
    random = np.random.default_rng(0)
    proteins = random.permutation(np.repeat(np.arange(120), random.integers(2, 6, 120)))
    log2 = random.normal(20, 2, (len(proteins), 8))
    log2[random.random(log2.shape) < random.uniform(0.3, 0.95, 120)[proteins, None]] = NAN
    expected, is_unlinked = zip(
        *(slow_maxlfq(log2[proteins == p]) for p in range(120)), strict=True
    )
    found = summarize(log2, proteins, "maxlfq", Progress())
    np.testing.assert_allclose(found.values, expected, atol=1e-10)
    assert found.n_unlinked == sum(is_unlinked) > 10


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("median_polish", [12, 13, 15, NAN]),
        ("sum", np.log2([21 * 2**10, 21 * 2**11, 5 * 2**13, NAN])),
    ],
)
def test_a_protein_that_can_be_summarized_by_hand(method, expected):
    log2 = np.array([[10, 11, 13, NAN], [12, 13, 15, NAN], [14, 15, NAN, NAN]])
    found = summarize(log2, np.zeros(3, int), method, Progress())
    np.testing.assert_allclose(found.values[0], expected)


@pytest.fixture
def precursors(experiment):
    return experiment.precursors(per_protein=3)


def test_a_file_and_its_ingested_run_give_the_same_proteins(
    precursors, study, experiment, store, tmp_path
):
    precursors.loc[0, "Protein.Group"] = "P99999;Cont_P02768"
    precursors.to_csv(path := tmp_path / "report.pr_matrix.tsv", sep="\t", index=False)
    del study["matrix"]
    by_file, by_id = (
        store.run("diff", matrix, **study, min_peptides=2, strict=True)
        for matrix in (path, store.ingest(path).run_id)
    )
    columns = ["gene", "n_peptides", "log2_fc", "p_value"]
    first, second = (
        run.view("v_diff_results").set_index("feature").sort_index()[columns]
        for run in (by_file, by_id)
    )
    pd.testing.assert_frame_equal(first, second)
    seen = precursors[1:].dropna(subset=experiment.intensities.columns, how="all")
    counts = seen.groupby("Protein.Group").size()
    assert first.n_peptides.min() == 2
    assert list(first.n_peptides) == list(counts[first.index])
    assert set(first.gene) <= set(precursors.Genes)
    assert first.log2_fc.sub(experiment.effects).abs().median() < 0.15


def test_a_plain_table_is_summarized_by_its_own_column_or_the_feature_tables(precursors, study):
    expected = Computed(**study | {"matrix": precursors}).results.log2_fc
    plain = precursors.rename(columns={"Precursor.Id": "ion", "Protein.Group": "parent"})
    samples = list(study["samples"]["sample"])
    own = {"matrix": plain[["ion", "parent", *samples]]}
    apart = {"matrix": plain[["ion", *samples]], "features": plain[["ion", "parent"]]}
    for tables in (own, apart):
        found = Computed(**study | tables, protein_column="parent").results.log2_fc
        np.testing.assert_allclose(found[expected.index], expected, atol=1e-9)


def test_long_reports_give_their_precursors_or_spectronauts_own_proteins(precursors, study):
    def log2_fc(matrix, **settings):
        return Computed(**study | {"matrix": matrix}, **settings).results.log2_fc.sort_index()

    long = precursors.melt(list(precursors)[:7], None, "Run", "Precursor.Normalised").dropna()
    own = study["matrix"].stack()
    long["PG.Quantity"] = own[list(zip(long["Protein.Group"], long.Run, strict=True))].to_numpy()
    diann = long.assign(**{"Q.Value": 0.001, "Precursor.Quantity": 1.0})
    names = {
        "Run": "R.FileName",
        "Protein.Group": "PG.ProteinGroups",
        "Modified.Sequence": "EG.ModifiedSequence",
        "Precursor.Charge": "FG.Charge",
        "Precursor.Normalised": "FG.Quantity",
        "PG.Quantity": "PG.Quantity",
    }
    spectronaut = long[list(names)].rename(columns=names)
    expected = log2_fc(precursors)
    np.testing.assert_allclose(log2_fc(diann), expected, atol=1e-9)
    np.testing.assert_allclose(log2_fc(spectronaut, summarize="maxlfq"), expected, atol=1e-9)
    proteins = long.pivot_table("PG.Quantity", "Protein.Group", "Run").rename_axis("id")
    np.testing.assert_allclose(log2_fc(spectronaut), log2_fc(proteins), atol=1e-9)


def test_sages_peptides_above_the_q_value_limit_are_left_out(precursors, study):
    names = {
        "Modified.Sequence": "peptide",
        "Precursor.Charge": "charge",
        "Protein.Group": "proteins",
    }
    is_good = precursors.index % 5 > 0
    sage = precursors[list(names)].rename(columns=names)
    sage = sage.assign(q_value=np.where(is_good, 0.01, 0.2), score=1, spectral_angle=0.9)
    found = Computed(**study | {"matrix": sage.join(precursors.iloc[:, 7:].add_suffix(".mzML"))})
    expected = Computed(**study | {"matrix": precursors[is_good].reset_index(drop=True)})
    pd.testing.assert_series_equal(
        found.results.log2_fc.sort_index(), expected.results.log2_fc.sort_index()
    )


def test_sequences_are_never_genes(precursors, study):
    plain = precursors.rename(columns={"Stripped.Sequence": "id"})
    run = Computed(**study | {"matrix": plain[["id", *study["samples"]["sample"]]]})
    assert set(run.emitted["features"][0]["gene"]) == {None}
    assert "--protein-column" in " ".join(run.warnings)
    each = Computed(**study | {"matrix": precursors}, summarize="none")
    assert set(each.emitted["features"][0]["gene"]) <= set(precursors.Genes)
    with pytest.raises(InputError, match="lists peptides"):
        Computed("diff-matrix", matrix=precursors)
    with pytest.raises(InputError, match="needs a table of peptides"):
        Computed(**study, summarize="sum")
