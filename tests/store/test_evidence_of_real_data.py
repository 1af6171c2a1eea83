"""Evidence from real files, and from a store that release 0.1.0 wrote."""

import msstore
from support import shared_data
from support.old_stores import unpack_release


def test_old_runs_give_the_same_evidence_unmigrated_migrated_and_imported(tmp_path):
    old = msstore.open(unpack_release("0.1.0", tmp_path / "lab"))
    query = "from v_protein_evidence order by all"
    evidence = old.sql(query)
    ratios = evidence.query("effect_kind == 'log2_fc' and kind == 'diff'")
    assert ratios.standard_error.notna().all()
    assert ratios.numerator.notna().any()
    assert evidence.is_simulated.all()
    on_subgroups = evidence.query("context == 'differs by subgroup'")
    assert (on_subgroups.q_value < 0.05).any()
    assert not on_subgroups.is_significant.any()
    old.migrate()
    assert old.sql(query).equals(evidence)
    fresh = msstore.open(tmp_path / "fresh.duckdb")
    fresh.import_runs(old.path.with_name("bundles"))
    assert fresh.sql(query).equals(evidence)


def test_a_spectrum_counts_once(store, tmp_path):
    folder = shared_data("variants")
    whole = folder / "cases/real_variants.psms.tsv"
    lines = whole.read_text(encoding="utf-8").splitlines(keepends=True)
    (tmp_path / "first.tsv").write_text("".join(lines[:4]), encoding="utf-8")
    for table in ("first.tsv", whole):
        store.run("variants", table, spectra=folder / "spectra")
    summary = store.sql("from v_variant_summary where sequence = 'TIAECLAEELINAAK'")
    assert summary.n_psms.tolist() == [1]


def test_an_image_row_without_a_peptide_is_no_evidence(store):
    folder = shared_data("imaging")
    store.run(
        "imaging",
        folder / "imzml/Combat_40pixel.imzML",
        fasta=folder / "contaminants_plus_ecoli.fasta",
        ppm=50,
        regions=2,
        shuffles=5,
    )
    with_peptide = store.sql("from v_imaging_proteins where n_peptides > 0")
    assert len(store.sql("from v_protein_evidence")) == len(with_peptide) > 0
