import gzip

import numpy as np
import pandas as pd
import pytest

from msstore.analyses.motifs.weights import best_sum, weight_matrix
from msstore.formats.sequences.genome import index_genome
from msstore.formats.sequences.jaspar import fetch_jaspar
from msstore.formats.sequences.motif_files import read_motifs
from support import no_warning


@pytest.fixture
def six(real):
    return {"motifs": real / "jaspar2022_six.jaspar", "genome": real / "genome.fa.gz"}


@pytest.fixture
def expected(real):
    return pd.read_csv(real / "expected_enrichment.tsv", sep="\t", dtype=str, index_col="motif")


def test_the_expected_table_is_reproduced_to_its_last_digit(cli, store, real, six, expected):
    result = cli(
        *("motifs", "enrich", real / "ctcf_peaks.fa", "--control", real / "tp73_peaks.fa"),
        *("--motifs", six["motifs"], "--genome", six["genome"]),
        *("--cutoffs", real / "expected_enrichment.tsv"),
    )
    assert result.code == 0, result.err
    run = store.get()
    ours = run.view("v_motif_enrichment").set_index("motif").loc[expected.index]
    ours = ours.rename(
        columns={"input_hits": "ctcf_regions_hit", "control_hits": "tp73_regions_hit"}
    )
    assert list(ours["name"]) == list(expected["name"])
    for column in expected.columns.drop(["name", "max_raw_score"]):
        assert [f"{value:.6g}" for value in ours[column]] == list(expected[column]), column
    background = [round(run.metrics[f"background_{base}"], 6) for base in "acgt"]
    assert background == [0.301511, 0.200740, 0.200594, 0.297155]
    # The file rounds SP1's fractional counts; the next test has them in full.
    whole = expected.index[expected["name"] != "SP1"]
    assert [f"{x:.6f}" for x in ours.max_raw_score[whole]] == list(expected.max_raw_score[whole])


def test_the_database_gives_sp1_unrounded(six, expected):
    pytest.importorskip("pyjaspar")
    human = {motif.id: motif for motif in fetch_jaspar(2022, "CORE", "9606")}
    assert len(human) == 692
    counts = index_genome(six["genome"]).base_counts
    sp1 = human["MA0079.5"]
    best = best_sum(weight_matrix(sp1.counts, counts / counts.sum()))
    assert (sp1.name, f"{best:.6f}") == ("SP1", expected.max_raw_score[sp1.id])


@pytest.mark.parametrize("control", ["tp73_peaks.fa", None])
def test_ctcf_tops_the_ctcf_peaks_with_sampled_cutoffs(store, real, six, control):
    run = store.run(
        "motifs enrich", real / "ctcf_peaks.fa", control=control and real / control, **six
    )
    rows = run.view("v_motif_enrichment").sort_values("rank")
    top = rows.iloc[0]
    assert (top["name"], top.p_corrected) == ("CTCF", rows.p_corrected.min())
    assert abs(top.input_hits - 474) <= 5
    assert 0.35 < top.cutoff < 0.40
    assert top.n_control == (1000 if control else 2500)
    assert any("GC" in warning for warning in run.warnings)


def test_matching_gc_ends_the_warning_and_keeps_ctcf(store, real, six, few_fragments):
    run = store.run("motifs enrich", real / "ctcf_peaks.fa", match_gc=True, **six)
    assert run.warnings == ()
    assert run.view("v_motif_enrichment").sort_values("rank")["name"].iloc[0] == "CTCF"


def test_sites_in_bed_regions_are_those_of_biopython(store, real, six):
    matrices = pytest.importorskip("Bio.motifs.matrix")
    run = store.run("motifs scan", real / "regions.bed", p_value=1e-3, **six)
    chromosome = "".join(gzip.decompress(six["genome"].read_bytes()).decode().split()[1:])
    background = np.array([run.metrics[f"background_{base}"] for base in "acgt"])
    cutoffs = run.view("v_motif_counts").set_index("motif").cutoff
    theirs = {}
    for motif in read_motifs(six["motifs"], no_warning):
        weights = weight_matrix(motif.counts, background)
        matrix = matrices.PositionSpecificScoringMatrix(
            "ACGT", dict(zip("ACGT", weights.tolist(), strict=True))
        )
        best = best_sum(weights)
        for _, start, end in pd.read_csv(real / "regions.bed", sep="\t", header=None).values:
            # Biopython's scores are single precision, and sampled cutoffs tie with sites.
            for at, raw in matrix.search(chromosome[start:end], cutoffs[motif.id] * best - 1e-5):
                first = start + at % (end - start)
                theirs[motif.id, first, first + motif.width, "+-"[int(at < 0)]] = raw / best
    sites = run.view("v_motif_sites").set_index(["motif", "chrom_start", "chrom_end", "strand"])
    assert len(theirs) > 50
    assert sites.score.to_dict() == pytest.approx(theirs, abs=1e-6)
