"""Against the authors' published results: library functions on their z, then our own runs."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import false_discovery_control

from msstore.analyses.zmap.annotations import Groups
from msstore.analyses.zmap.enrichment import over_representation
from msstore.analyses.zmap.pathways import differential_activity, pathway_scores
from msstore.analyses.zmap.protein_clusters import cluster_profiles
from msstore.analyses.zmap.qc import principal_components, sample_correlation
from msstore.formats.sequences.gmt import read_gmt
from msstore.stats.multiple_testing import rank_adjusted
from support import no_warning
from support.unstored import Unstored


def gap(ours, theirs):
    """The largest difference. Both must have the same labels and the same missing cells."""
    assert ours.shape == theirs.shape
    ours = ours.reindex_like(theirs).to_numpy(float)
    assert (np.isnan(ours) == np.isnan(theirs.to_numpy(float))).all()
    return np.nanmax(np.abs(ours - theirs.to_numpy(float)))


def aligned(scores, theirs):
    scores = scores.set_axis(theirs.columns, axis=1)
    return scores * np.sign((scores * theirs).sum())


@pytest.fixture(scope="module")
def z(published):
    return published("expected/z.tsv.gz")


@pytest.fixture(scope="module")
def kegg(data):
    return read_gmt(data / "kegg_2016.gmt", no_warning)


@pytest.fixture(scope="module")
def conditions(published):
    return published("samples.tsv").Sample_condition


def test_z_values(authors_run, z, wide):
    assert z.count().sum() == 107_756
    assert gap(wide(authors_run), z) < 1e-3


def test_windows(authors_run, published):
    for ms_run, windows in authors_run.view("v_zmap_windows").groupby("fit"):
        theirs = published(f"expected/windows_{ms_run}.tsv").to_numpy()
        ours = windows.sort_values("window_number")[["mean_log2_intensity", "variance"]]
        assert ours.to_numpy() == approx(theirs, abs=1e-10, rel=0)


def test_values_of_one_ms_run(authors_run, published):
    theirs = published("expected/detail_rep2.tsv.gz")
    ours = authors_run.view("v_zmap_run_tests").query("ms_run == 'rep2'").set_index("feature")
    assert gap(ours.mean_log2_intensity, theirs["A-value"]) < 1e-10
    assert gap(ours.observed_variance, theirs["Observed Variance"]) < 1e-10
    assert gap(ours.expected_variance, theirs["Estimated Variance"]) < 1e-4


def test_combined_p_values(authors_run, published):
    theirs = published("expected/pvalues.tsv.gz")
    ours = authors_run.view("v_hypervariable").set_index("feature")
    assert gap(ours.p_value, theirs.combined_pvalue) < 1e-4
    p_values, by_rank = theirs.combined_pvalue, theirs["BH-corrected combined pvalue"]
    assert gap(ours.q_value, pd.Series(false_discovery_control(p_values), theirs.index)) < 1e-4
    assert rank_adjusted(p_values.to_numpy()) == approx(by_rank.to_numpy(), abs=1e-12)
    # The rank adjustment jumps by q / rank where two all but equal p-values change places.
    moves = (ours.p_value.rank() - p_values.rank()).abs()
    assert (moves == 0).mean() > 0.99
    assert gap(ours.rank_adjusted_p[moves == 0], by_rank[moves == 0]) < 1e-4
    assert (ours.q_value < 0.05).sum() == (ours.rank_adjusted_p < 0.05).sum() == 1775


def test_calibrated_counts(authors_run, authors_reverse_run):
    for run, test, count in ((authors_run, "replicates", 965), (authors_reverse_run, "spread", 0)):
        tests = run.view("v_hypervariable")
        assert (set(tests.calibrated_test), (tests.calibrated_q < 0.05).sum()) == ({test}, count)
        assert run.view("protein_findings").is_significant.sum() == count
    assert "1,775 of 11,825" in authors_run.record.summary
    assert "zmap associate" in authors_reverse_run.record.summary


def test_tumours_differ_from_adjacent_tissue(authors_reverse_run):
    run = authors_reverse_run.store.run(
        "zmap-associate", authors_reverse_run, group="Sample_condition"
    )
    complete = run.view("v_zmap_group_tests").query("n_samples == 20")
    n_hits = (false_discovery_control(complete.p_value) < 0.05).sum()
    assert (len(complete), n_hits) == (7953, 3775)


def test_reverse_z_values(authors_reverse_run, published, wide):
    ours, theirs = wide(authors_reverse_run), published("reverse/expected/z.tsv.gz")
    assert theirs.count().sum() == 171_026
    assert gap(ours, theirs) < 0.05
    assert np.nanmedian((ours - theirs).abs()) < 1e-3
    curves = authors_reverse_run.view("v_zmap_curves")
    assert set(curves.fit[curves.model == "constant"]) == {"T112", "T123", "T125", "N127", "T131"}


def test_reverse_hits(authors_reverse_run, published):
    theirs = published("reverse/expected/pvalues.tsv.gz")
    ours = authors_reverse_run.view("v_hypervariable").set_index("feature")
    hits = set(theirs.index[theirs["BH-corrected P-value"] < 0.05])
    assert len(hits) == 2179
    assert set(ours.index[ours.rank_adjusted_p < 0.05]) == hits
    assert set(ours.index[ours.q_value < 0.05]) == hits
    assert gap(ours.n_missing, theirs.number_of_undetected_samples) == 0
    warnings = " ".join(authors_reverse_run.warnings)
    assert "24 rows without an id" in warnings
    assert "22 rows with a repeated id" in warnings


def test_correlation(z, published):
    assert gap(sample_correlation(z), published("expected/correlation.tsv")) < 1e-8


def test_principal_components(z, published):
    theirs = published("expected/pca.tsv")
    assert gap(aligned(principal_components(z)[0], theirs), theirs) < 1e-8


def test_cluster_members(z, published, conditions):
    q_values = published("expected/pvalues.tsv.gz")["BH-corrected combined pvalue"]
    profiles = Groups.of("condition", conditions).means(z.loc[q_values.index[q_values < 0.05]])
    assert gap(cluster_profiles(profiles).cluster, published("expected/clusters.tsv").cluster) == 0


@pytest.mark.parametrize("number", [2, 7])
def test_over_representation(number, z, published, kegg):
    clusters = published("expected/clusters.tsv").cluster
    theirs = published(f"expected/ora_kegg_cluster{number}.tsv").set_index("pathway")
    ours = over_representation(clusters.index[clusters == number], z.index, kegg)
    ours = ours.set_index("gene_set")
    assert gap(ours.p_value, theirs.pvalue) < 1e-10
    assert gap(ours.bonferroni_p, theirs.padjust_by_bonferroni) < 1e-10
    assert gap(ours.rank_adjusted_p, theirs.padjust_by_BH) < 1e-10
    for name, row in theirs.iterrows():
        assert f"{ours.n_overlap[name]}/{ours.set_size[name]}" == row.overlap
        assert ours.members[name].split(",") == sorted(row["gene list"].split(","))


def test_gsva(z, published, kegg):
    assert gap(pathway_scores(z, kegg), published("expected/gsva_kegg.csv")) < 1e-9


def test_moderated_tests(z, published, kegg, conditions):
    activity = differential_activity(pathway_scores(z, kegg), conditions)
    theirs = published("expected/gsva_kegg_limma.csv.gz")
    ours = activity.tests.loc[theirs.index]
    assert list(ours.f_statistic) == approx(list(theirs.F), rel=1e-8)
    assert list(ours.p_value) == approx(list(theirs["F.p.value"]), rel=1e-8, abs=0)
    top = published("expected/gsva_kegg_top50.csv")
    assert list(ours.q_value[top.index]) == approx(list(top["adj.P.Val"]), rel=1e-8, abs=0)
    assert (ours.q_value < 0.05).sum() == 260
    assert (activity.prior.df, activity.prior.variance[0]) == approx((3.632, 0.009860), rel=2e-4)
    for (group, baseline), rows in activity.contrasts.groupby(["sample_group", "baseline_group"]):
        is_same_way = f"t.{group}...{baseline}" in theirs
        pair = f"{group}...{baseline}" if is_same_way else f"{baseline}...{group}"
        rows, sign = rows.set_index("gene_set"), 1 if is_same_way else -1
        assert gap(sign * rows.difference, theirs[f"coefficients.{pair}"]) < 1e-8
        assert gap(sign * rows.t_statistic, theirs[f"t.{pair}"]) < 1e-8
        assert gap(rows.p_value, theirs[f"p.value.{pair}"]) < 1e-8


def test_qc_command(authors_run, published, cli):
    assert cli("zmap", "qc", authors_run.run_id, "--db", authors_run.store.path).code == 0
    run = authors_run.store.get("latest", ("zmap-qc",))
    pairs = run.view("v_zmap_correlations")
    matrix = pairs.pivot(index="sample", columns="other_sample", values="correlation")
    assert gap(matrix, published("expected/correlation.tsv")) < 1e-5
    theirs = published("expected/pca.tsv")
    scores = run.view("v_zmap_pca").pivot(index="sample", columns="component", values="score")
    assert gap(aligned(scores, theirs), theirs) < 1e-2


def test_clusters_command(authors_run, published, data, cli):
    options = ("--gmt", data / "kegg_2016.gmt", "--db", authors_run.store.path)
    assert cli("zmap", "clusters", authors_run.run_id, *options).code == 0
    run = authors_run.store.get("latest", ("zmap-clusters",))
    members = run.view("v_zmap_clusters").set_index("feature")
    assert gap(members.cluster, published("expected/clusters.tsv").cluster) == 0
    top = members.top_group.dropna()
    assert set(top.index) == set(published("expected/pvalues.tsv.gz").index[:100])
    assert set(top) == set(range(1, 9))
    enriched = run.view("v_zmap_enrichment").query("cluster == 7").set_index("gene_set")
    theirs = published("expected/ora_kegg_cluster7.tsv").set_index("pathway")
    assert gap(enriched.p_value, theirs.pvalue) < 1e-10
    assert run.view("protein_sets").protein_set.nunique() == 13


def test_pathways_command(authors_run, published, data, cli):
    options = ("--gmt", data / "kegg_2016.gmt", "--db", authors_run.store.path)
    result = cli("zmap", "pathways", authors_run.run_id, *options, "--compat")
    assert "Dropped 5,490 of 11,825 proteins" in result.out
    run = authors_run.store.get("latest", ("zmap-pathways",))
    scores = run.view("v_zmap_pathway_scores")
    ours = scores.pivot(index="gene_set", columns="sample", values="score")
    assert gap(ours, published("expected/gsva_kegg.csv")) < 2e-3
    assert run.view("pathway_findings").is_significant.sum() == 260


def test_the_curve_fits_whatever_the_intensity_scale(data):
    scaled = pd.read_csv(data / "intensity.tsv.gz", sep="\t", index_col=0) * 1000
    run = Unstored("zmap", intensities=scaled, samples=data / "samples.tsv")
    assert run.table("zmap_curves").r_squared.min() > 0.95
