from pathlib import Path

import numpy as np
import pytest

from msstore.analyses.motifs.placement import NOWHERE, gene_matched_controls, uniform_starts
from msstore.errors import InputError
from msstore.formats.sequences.fasta import FastaEntry, write_fasta
from msstore.formats.sequences.genome import index_genome
from msstore.simulate.motifs import PEAK_MOTIF, random_dna, write_bed


def genome_of(*sequences):
    entries = [FastaEntry(f"chr{i}", sequence) for i, sequence in enumerate(sequences, 1)]
    return index_genome(write_fasta(Path("g.fa"), entries))


def controls_of(run):
    return run.query("FROM motif_regions WHERE run_id = $run AND role = 'control' ORDER BY ALL")


@pytest.fixture
def files(world):
    return {"motifs": world["motifs"], "genome": world["genome"]}


def test_every_start_without_n_is_equally_likely():
    genome, random = genome_of("ACGTNACNACG", "ACGTA"), np.random.default_rng(0)
    starts, counts = np.unique(uniform_starts(genome, 3, 60_000, random), return_counts=True)
    assert starts.tolist() == [0, 1, 8, 11, 12, 13]
    np.testing.assert_allclose(counts, 10_000, rtol=0.04)
    assert set(uniform_starts(genome, 3, 99, random, chromosome=0)) == {0, 1, 8}
    assert set(uniform_starts(genome, 5, 2, random, chromosome=0)) == {NOWHERE}


def test_gene_matched_controls_keep_the_signed_distance_or_lie_far_away():
    random = np.random.default_rng(0)
    genome = genome_of(random_dna(700_000, random), random_dna(1000, random))
    genes, directions = np.array([200_000, 500_000, 700_100]), np.array([1, -1, 1])

    def centres(centre):
        starts, widths = np.full(300, centre - 50), np.full(300, 100)
        return gene_matched_controls(genome, starts, widths, genes, directions, random) + 50

    # 300 bases upstream; there is no room for that before the gene on chr2.
    assert set(centres(500_300)) == {199_700, 500_300}
    # The nearest start of all is 200 bases away, but on the next chromosome.
    gaps = np.abs(centres(699_900)[:, None] - genes[:2]).min(axis=1)
    assert 10_000 <= gaps.min() < 20_000
    assert 90_000 < gaps.max() <= 100_000


def test_generated_controls_share_chromosome_and_width_and_can_be_given_back(store, world):
    random = np.random.default_rng(0)
    genome_of(random_dna(9000, random), random_dna(400, random) + "N" * 5000)
    files = {"motifs": world["motifs"], "genome": "g.fa", "p_value": 0.01}
    regions = write_bed(Path("r.bed"), [("chr1", 0, 100), ("chr2", 10, 70)])
    run = store.run("motifs enrich", regions, **files)
    controls = controls_of(run)
    assert list(controls.chrom) == ["chr1"] * 5 + ["chr2"] * 5
    assert list(controls.chrom_end - controls.chrom_start) == [100] * 5 + [60] * 5
    assert controls.chrom_end[5:].max() <= 400

    run.export("out", figures=False)
    given = store.run("motifs enrich", regions, control="out/control_regions.bed", **files)
    hits = [list(r.view("motif_enrichment").control_hits) for r in (run, given)]
    assert hits[0] == hits[1] != [0] * 8
    assert given.replaced is None


def test_the_planted_motif_is_the_only_finding(store, world, files):
    run = store.run("motifs enrich", world["peaks"], **files)
    found = run.query("FROM v_motif_enrichment WHERE run_id = $run AND is_enriched")
    assert found[["motif", "input_hits", "n_control"]].values.tolist() == [[PEAK_MOTIF, 30, 150]]
    assert (run.record.n_findings, run.warnings) == (1, ())


def test_genes_give_their_start_by_strand(store, files):
    genes = write_bed(
        Path("genes.bed"), [("chr1", 1000, 2000, "a", 0, "+"), ("chr1", 5000, 8001, "b", 0, "-")]
    )
    regions = write_bed(Path("r.bed"), [("chr1", 850, 950)])
    run = store.run("motifs enrich", regions, genes=genes, controls_per_region=30, **files)
    assert set(controls_of(run).chrom_start) == {850, 8050}


def test_gc_matched_controls_equal_their_region_without_being_it(store, world):
    genome_of("AT" * 5000 + "GCCA" * 500 + "ACGT" * 1000)
    regions = write_bed(Path("r.bed"), [("chr1", 10_800, 11_200)])
    arguments = {"motifs": world["motifs"], "genome": "g.fa", "match_gc": True}
    run = store.run("motifs enrich", regions, **arguments)
    assert run.metrics["input_gc"] == run.metrics["control_gc"] == 0.75
    assert ((controls_of(run).chrom_start - 10_800).abs() >= 400).all()


def test_more_bases_than_the_limit_are_refused(store, world, files, monkeypatch):
    monkeypatch.setattr("msstore.analyses.motifs.regions.MAX_BASES", 10_000)
    for regions, message in [("peaks", "controls to generate: 22,500"), ("promoters", "60,000")]:
        with pytest.raises(InputError, match=message):
            store.run("motifs enrich", world[regions], **files)


def test_longer_controls_get_a_warning(store, world, files):
    run = store.run("motifs enrich", world["peaks"], control=world["promoters"], **files)
    assert "150 known bases per region or gene and the controls 200" in run.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"input": "peaks.bed", "control": "peaks.bed", "match_gc": True}, "Use one way"),
        ({"input": "peaks.bed", "genes": "peaks.bed"}, "line 1: a gene needs its strand"),
        ({"input": "genome.fa", "genes": "promoters.bed"}, "regions with coordinates"),
        ({"input": "peaks.bed", "promoters": "promoters.bed"}, "when INPUT is a run"),
    ],
)
def test_options_that_do_not_fit(store, files, arguments, message):
    with pytest.raises(InputError, match=message):
        store.run("motifs enrich", **arguments, **files)
