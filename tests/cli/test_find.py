def test_a_gene_and_its_accession_find_the_same_evidence(demo_store):
    evidence = demo_store.sql("from v_protein_evidence where gene = 'SIM1'")
    for text in ("sim1", f" {evidence.accession.dropna().iloc[0]}-2 "):
        found = demo_store.find(text).query("what == 'protein' and finding != 'member'")
        assert sorted(found.run_id) == sorted(evidence.run_id)
    assert evidence.project.nunique() == 3
    assert {"zmap", "diff", "imaging"} <= set(evidence.kind)


def test_peptides_compounds_gene_sets_and_motifs_are_found(demo_store):
    sources = {
        "variant peptide": "select sequence from v_variant_summary",
        "image peptide": "select peptide from v_imaging_peptides",
        "compound": "select compound from v_compound_mobility",
        "gene set": "select gene_set from v_pathway_summary",
        "motif": "select name from v_motif_enrichment",
    }
    for what, query in sources.items():
        name = demo_store.sql(f"{query} order by 1").iloc[0, 0]
        assert what in set(demo_store.find(name.swapcase()).what)


def test_an_unknown_name_gets_suggestions_and_stays_text(cli, demo_store):
    assert "'SIM1'" in cli("find", "SIMM1").err
    assert cli("find", "'); drop table runs; -- $text", "--format", "json").json() == []


def test_several_names_find_what_each_does_alone(demo_store):
    peptide = demo_store.sql("select min(sequence) from v_variant_summary").iloc[0, 0]
    names = ["SIM1", "lysine", peptide]
    together = demo_store.find(names)
    for name in names:
        part, alone = together[together["query"] == name], demo_store.find(name)
        assert sorted(part.finding) == sorted(alone.finding) != []
