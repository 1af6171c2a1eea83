from pathlib import Path

import pandas as pd
import pytest

from msstore.errors import InputError
from msstore.report.presenter import presenter_for
from msstore.simulate.diff import label_free
from msstore.simulate.imaging import Conditions, tissue
from msstore.simulate.motifs import PROMOTER_MOTIF, regulated_genome, write_bed
from msstore.simulate.proteome import accession, gene, proteome, write_fasta
from msstore.simulate.zmap import cohort

pytestmark = pytest.mark.usefixtures("few_fragments")


def regulating(targets, n_genes=1300):
    files = regulated_genome(Path(), [gene(index) for index in range(n_genes)], set(targets))
    del files["peaks"]
    return files


def genes_of(run, role="input"):
    regions = run.view("v_motif_regions")
    return set(regions.gene[regions.role == role])


def top_motif(run):
    return run.view("v_motif_enrichment").sort_values("rank").iloc[0]


def promoter_rows():
    return pd.read_csv("promoters.bed", sep="\t", header=None).values.tolist()


@pytest.fixture
def z_run(store, tmt):
    return store.run("zmap", project="liver", **tmt)


@pytest.fixture
def hits(z_run):
    findings = z_run.view("protein_findings")
    return sorted(findings.gene[findings.is_significant])


def test_hits_are_compared_with_the_other_tested_proteins(cli, store, z_run, hits):
    options = [word for name, path in regulating(hits).items() for word in (f"--{name}", path)]
    assert cli("motifs", "enrich", "latest", *options).code == 0
    run = store.get()
    assert (run.parent("proteins").run_id, run.project) == (z_run.run_id, "liver")
    assert genes_of(run) == set(hits)
    assert genes_of(run, "control") == set(z_run.view("protein_findings").gene) - set(hits)
    top = top_motif(run)
    assert (top.motif, top.input_hits, run.record.n_findings) == (PROMOTER_MOTIF, len(hits), 1)
    assert "protein set 'hypervariable'" in presenter_for(run.kind).methods(run.record)
    assert top_motif(store.rerun(run)).log10_p == top.log10_p


def test_a_cluster_is_compared_with_all_other_promoters(store):
    z = store.run("zmap", reverse=True, **cohort(1200, 4, seed=3).write(Path(), "cohort"))
    clusters = store.run("zmap clusters", z, pool_size=5)
    members = clusters.view("protein_sets").groupby("protein_set").gene.agg(set)
    files = regulating(members["cluster 1"])
    with pytest.raises(InputError, match=r"'cluster 1', 'cluster 2'.*--protein-set"):
        store.run("motifs enrich", clusters, **files)
    driven, other = (store.run("motifs enrich", "latest", protein_set=n, **files) for n in (1, 2))
    assert genes_of(driven) == members["cluster 1"]
    assert driven.metrics["n_control"] == 1300 - len(members["cluster 1"])
    assert top_motif(driven).motif == PROMOTER_MOTIF
    assert (driven.record.n_findings, other.record.n_findings, other.replaced) == (1, 0, None)
    assert driven.parent("proteins").run_id == clusters.run_id


def test_diff_hits_by_direction_and_accession(store):
    files = label_free(500).write(Path(), "lfq")
    diff = store.run("diff", formula="~condition", test="condition", **files)
    hits = diff.query("FROM v_diff_results WHERE run_id = $run AND q_value < 0.05")
    up, down = set(hits.accession[hits.log2_fc > 0]), set(hits.accession[hits.log2_fc < 0])
    files = regulated_genome(Path(), [accession(index) for index in range(500)], up)
    del files["peaks"]
    for direction, members, n_findings in [("up", up, 1), ("down", down, 0)]:
        run = store.run("motifs enrich", diff, direction=direction, **files)
        regions = run.view("v_motif_regions")
        assert set(regions.accession[regions.role == "input"]) == members
        assert (run.record.n_findings, run.replaced) == (n_findings, None)


def test_the_proteins_of_one_image_region(store):
    proteins = proteome(60)
    conditions = Conditions((12, 10), 2, 8, 1, 1, seen=0.7, n_background=1500, n_noise=10)
    image = tissue(proteins, conditions, seed=1).write(Path("section.imzML"))
    imaging = store.run(
        "imaging", image, fasta=write_fasta(Path("p.fa"), proteins), regions=2, fdr=0.2
    )
    scored = imaging.query("FROM v_imaging_proteins WHERE run_id = $run AND region = '2'")
    accepted = set(scored.gene[scored.accepted])
    run = store.run("motifs enrich", imaging, protein_set=2, **regulating(accepted, 60))
    assert genes_of(run) == accepted
    assert genes_of(run, "control") == set(scored.gene[scored.n_peptides > 0]) - accepted
    assert top_motif(run).motif == PROMOTER_MOTIF


def test_a_gene_counts_once_and_lost_proteins_are_counted(store, z_run, hits):
    files = regulating(hits)
    rows = [row for row in promoter_rows() if row[3] != hits[0]]
    chrom, start, end, name, *_ = next(row for row in rows if row[3] == hits[1])
    write_bed(
        files["promoters"],
        [*rows, (chrom, start, end + 9, name.lower()), (chrom, start, end, name)],
    )
    run = store.run("motifs enrich", z_run, **files)
    top = top_motif(run)
    assert top.input_hits == top.n_input == len(hits) - 1
    assert (run.view("v_motif_regions").gene == hits[1]).sum() == 2
    assert f"Left out 1 of the {len(hits)} proteins" in run.warnings[0]


def test_controls_are_generated_where_only_the_set_has_promoters(store, z_run, hits):
    files = regulating(hits)
    write_bed(files["promoters"], [row for row in promoter_rows() if row[3] in hits])
    run = store.run("motifs enrich", z_run, **files)
    assert (run.metrics["control_origin"], run.metrics["n_control"]) == ("uniform", 5 * len(hits))
    assert "no promoter to compare with" in run.warnings[0]


def test_a_set_that_cannot_be_used_says_why(store, z_run):
    files = regulating([], n_genes=50)
    for changes, message in [
        ({"promoters": None}, "needs --promoters"),
        ({"promoters": "peaks.bed"}, "No protein of 'hypervariable'.*names are 'peak0'"),
        ({"promoters": write_bed(Path("p.bed"), [("chr1", 0, 99)])}, "line 1: .*gene's name"),
        ({"protein_set": "hypervar"}, "did you mean 'hypervariable'"),
        ({"direction": "up"}, "no signed effects"),
    ]:
        with pytest.raises(InputError, match=message):
            store.run("motifs enrich", z_run, **files | changes)
