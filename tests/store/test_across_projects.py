import pytest

from msstore.simulate.zmap import same_design
from support import shared_data


@pytest.fixture
def study(store):
    """Runs zMAP with the first proteins renamed, and further columns beside them."""

    def run(project, ids, **columns):
        experiment = same_design(700, 1, 4, seed=3)
        table = experiment.intensities.fillna(1000).reset_index(names="id")
        table.loc[: len(ids) - 1, "id"] = ids
        for name, values in columns.items():
            table[name] = values + [""] * (len(table) - len(values))
        return store.run("zmap", table, samples=experiment.samples, project=project, step=20)

    return run


def evidence(store, where):
    query = f"select project, accession, gene from v_protein_evidence where {where} order by 1, 2"
    return store.sql(query).fillna("").values.tolist()


def test_accession_group_isoform_and_symbol_are_one_protein(store, study):
    study("a", ["P02768-2"])
    study("b", ["P02768;Q56G89"], gene=["ALB;OTHER"], organism=["Homo sapiens"])
    study("c", ["Alb"], organism=["human"])
    study("d", ["sp|P02768|ALBU_HUMAN"])
    assert evidence(store, "gene = 'ALB'") == [[project, "P02768", "ALB"] for project in "abcd"]
    (row,) = store.sql("from v_protein_summary where gene = 'ALB'").itertuples()
    per_run = store.sql(
        "select calibrated_q as q_value from v_hypervariable "
        "where feature similar to '.*(P02|Alb).*'"
    )
    assert (row.n_projects, row.n_kinds, row.n_findings) == (4, 1, 4)
    assert (row.n_significant, row.best_q_value) == (
        (per_run.q_value < 0.05).sum(),
        per_run.q_value.min(),
    )


def test_a_gene_gets_an_accession_only_where_one_fits(store, study):
    organisms = ["Homo sapiens", "Bos taurus"]
    study("a", ["P02768", "P02769"], gene=["ALB", "ALB"], organism=organisms)
    study("b", ["ALB"])
    study("c", ["ALB"], organism=["Bos taurus"])
    assert evidence(store, "gene = 'ALB' and project > 'a'") == [
        ["b", "", "ALB"],
        ["c", "P02769", "ALB"],
    ]


def test_a_link_lasts_as_long_as_a_run_that_gives_it(store, study):
    study("a", ["P02768"])
    linking = study("b", ["P02768"], gene=["ALB"])
    assert evidence(store, "project = 'a' and accession = 'P02768'") == [["a", "P02768", "ALB"]]
    store.delete(linking)
    assert store.sql("from v_protein_summary where gene = 'P02768'").n_projects.tolist() == [1]


def test_repeating_analyses_changes_no_count(demo_store):
    views = ("v_protein_summary", "v_pathway_summary", "v_project_summary")
    queries = [
        f"select columns(lambda c: c <> 'last_run_at') from {view} order by all" for view in views
    ]
    before = [demo_store.sql(query) for query in queries]
    for run_id in demo_store.runs().groupby("kind").run_id.min():
        assert demo_store.rerun(run_id).replaced == run_id
    assert demo_store.refresh().new_run_id.notna().all()
    for query, expected in zip(queries, before, strict=True):
        assert demo_store.sql(query).equals(expected), query


def test_albumin_in_the_real_data_is_one_row_that_agrees_with_the_per_run_views(store):
    tmt, lfq, images = map(shared_data, ("zmap", "differential", "imaging"))
    store.run("zmap", tmt / "intensity.tsv.gz", samples=tmt / "samples.tsv", project="tmt")
    for name, features in (("ups1_3v3", lfq / "ups1_3v3/features.tsv"), ("cptac6", None)):
        design = {"samples": lfq / name / "samples.tsv", "formula": "~conc", "test": "conc"}
        store.run("diff", lfq / name / "expression.tsv", features=features, project=name, **design)
    store.ingest(images / "contaminants_plus_ecoli.fasta")

    per_run = store.sql(
        "select calibrated_q as q_value, calibrated_q < 0.05 as hit from v_hypervariable "
        "where feature = 'ALB' union all "
        "select q_value, q_value < 0.05 from v_diff_results where feature like 'P02768%'"
    )
    (row,) = store.sql("select * from v_protein_summary where gene = 'ALB'").itertuples()
    assert (row.n_projects, row.n_kinds, row.n_findings) == (3, 2, len(per_run))
    assert (row.n_significant, row.best_q_value) == (per_run.hit.sum(), per_run.q_value.min())
    # The symbols of this study have no organism, so the yeast and bovine links lend them nothing.
    assert store.sql("from v_protein_evidence where project = 'tmt'").accession.isna().all()


def test_only_known_databases_lose_a_suffix(store, study):
    ids = ["F0B5.1", "F0B5.2", "NP_000468.1", "A0A024RBG1-3"]
    study("a", ids, accession=ids)
    found = [row[1] for row in evidence(store, "accession is not null")]
    assert found == ["A0A024RBG1", "F0B5.1", "F0B5.2", "NP_000468"]
