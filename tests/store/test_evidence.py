"""Identity and counting across projects, on tables that the tests build."""

import shutil

import duckdb
import numpy as np
import pandas as pd
import pytest

import msstore
from msstore.store import derived

HUMAN, YEAST = "Homo sapiens", "Saccharomyces cerevisiae"
SAMPLES = [f"s{n}" for n in range(1, 7)]


def matrix(genes, seed, **columns):
    """The named genes are eightfold higher in the last three samples; 40 others are unchanged."""
    names = [*genes, *(f"G{seed}X{n}" for n in range(40)), "FLAT"]
    values = np.random.default_rng(seed).normal(20, 0.1, (len(names), 6))
    values += np.linspace(0, 4, len(names))[:, None]
    values[: len(genes), 3:] += 3
    values[-1, 3:] = values[-1, :3]
    table = pd.DataFrame(2**values, columns=SAMPLES)
    for name, cells in {"gene": names, **columns}.items():
        table.insert(0, name, cells + [f"{name}{n}" for n in range(len(cells), len(names))])
    return table


def sheet(levels=("control", "treated"), samples=SAMPLES, **facts):
    return pd.DataFrame({"sample": samples, "group": np.repeat(levels, 3), **facts})


def diff(store, table, samples, project, **settings):
    return store.run("diff", table, samples=samples, formula="~group", project=project, **settings)


def rows(store, query):
    with store.reading() as connection:
        return connection.execute(query).fetchall()


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    store = msstore.open(tmp_path_factory.mktemp("evidence") / "msstore.duckdb")
    human = matrix(["FRS2", "CAT", "KRT19"], 1)
    human.loc[2, SAMPLES[:3]] = np.nan
    yeast = matrix(
        ["FRS2", "RPL21A;RPL21B"],
        2,
        description=["Phenylalanine--tRNA ligase", "Large ribosomal subunit protein"],
        accession=["P15625", "Q02753;Q12672"],
    ).assign(organism=f"{YEAST} (strain ATCC 204508 / S288c)")
    facts = sheet(organism="Homo sapiens", tissue="liver")
    diff(store, human, facts, "human")
    diff(store, yeast, sheet(), "yeast")
    diff(store, human, sheet(("WT", "KO"), Species="9606", Tissue="Liver"), "knockout")
    diff(store, human, facts, "human", test=["group"], contrast=["control-treated"])
    diff(store, matrix(["FRS2"], 3), sheet(), "unknown")
    return store


@pytest.fixture
def copy(lab, store):
    shutil.copy(lab.path, store.path)
    return store


def test_an_accession_stays_in_its_organism(lab):
    query = "select distinct project, organism, accession from v_protein_evidence where gene='FRS2'"
    assert set(rows(lab, query)) == {
        ("human", HUMAN, None),
        ("knockout", HUMAN, None),
        ("unknown", None, None),
        ("yeast", YEAST, "P15625"),
    }
    assert lab.find("P15625").project.tolist() == ["yeast"]


def test_an_accession_finds_its_gene_in_the_same_organism(copy):
    diff(copy, matrix(["FRS2"], 4), sheet(species="YEAST"), "more yeast")
    found = copy.find("p15625")
    assert found[["project", "match"]].values.tolist() == [
        ["more yeast", "FRS2 P15625"],
        ["yeast", "FRS2 P15625"],
    ]


def test_the_gene_summary_keeps_organisms_apart(lab):
    columns = "organism, n_projects, n_significant, n_studies, n_up, n_down"
    query = f"select {columns} from v_gene_summary where gene = 'FRS2' order by organism"
    assert rows(lab, query) == [
        (HUMAN, 2, 2, 1, 1, 1),
        (YEAST, 1, 1, 1, 1, 0),
        (None, 1, 1, 1, 1, 0),
    ]
    query = "select n_organisms, n_projects from v_protein_summary where gene = 'FRS2'"
    assert rows(lab, query) == [(2, 4)]


def test_measured_and_unchanged_needs_a_test(lab):
    query = (
        "select gene, n_studies, n_unchanged from v_gene_summary where organism = 'Homo sapiens'"
    )
    query += " and gene in ('CAT', 'FLAT', 'KRT19') order by gene"
    assert rows(lab, query) == [("CAT", 1, 0), ("FLAT", 1, 1), ("KRT19", 1, 0)]


def test_a_ratio_names_its_groups_and_a_repeated_test_counts_once(lab):
    found = rows(
        lab,
        "select run_id, numerator, denominator, round(effect), is_repeat, standard_error < 0.2 "
        "from v_protein_evidence where gene = 'CAT' order by run_id, numerator",
    )
    assert [row[:4] for row in found] == [
        (3, "WT", "KO", -3),
        (4, "control", "treated", -3),
        (4, "treated", "control", 3),
    ]
    assert sorted(row[4] for row in found) == [False, False, True]
    assert all(row[5] for row in found)


def test_two_factors_with_the_same_levels_are_two_tests(store):
    facts = sheet(("no", "yes")).assign(smoker=["no", "yes"] * 3)
    tests = ["group", "smoker"]
    store.run("diff", matrix(["CAT"], 1), samples=facts, formula="~group+smoker", test=tests)
    assert rows(store, "select n_findings from v_gene_summary where gene = 'CAT'") == [(2,)]


def test_one_data_set_in_two_projects_is_one_study(store):
    for project in ("default", "other"):
        diff(store, matrix(["CAT"], 1), sheet(), project)
    query = "select n_significant_projects, n_significant, n_studies from v_gene_summary"
    assert rows(store, f"{query} where gene = 'CAT'") == [(1, 1, 1)]
    assert store.find("CAT").project.tolist() == ["default", "other"]


def test_disjoint_samples_of_one_file_are_two_studies(store):
    kidney = matrix(["UMOD"], 2)[SAMPLES][::-1].reset_index(drop=True).add_prefix("k")
    table = matrix(["CYP3A4"], 1).join(kidney)
    diff(store, table, sheet(), "a", name="liver")
    diff(store, table, sheet(samples=list(kidney)), "a", name="kidney")
    query = "select n_studies, n_up, n_unchanged from v_gene_summary where gene = 'CYP3A4'"
    assert rows(store, query) == [(2, 1, 1)]
    both = pd.concat([sheet(), sheet(samples=list(kidney))])
    diff(store, table, both, "a", name="both")
    assert rows(store, "select count(distinct study_id) from v_protein_evidence") == [(1,)]


def test_a_protein_of_one_group_is_a_finding_without_a_q_value(lab):
    query = "select context, numerator, q_value, is_significant from v_protein_evidence"
    assert rows(lab, f"{query} where gene = 'KRT19' and project = 'human'") == [
        ("only in treated", "treated", None, False)
    ]
    assert set(lab.find("KRT19").context) == {"only in treated", "only in KO"}


@pytest.mark.parametrize("name", ["RPL21B", "q12672", "RPL21A", "ribosomal subunit"])
def test_a_group_is_found_by_any_member_and_by_its_description(lab, name):
    (found,) = lab.find(name).itertuples()
    assert found.is_significant
    assert "shared by" in found.finding


def test_part_of_a_name_finds_nothing(lab):
    assert lab.find(["RPL21", "ribo", "Q1267", "(", "{evidence}"]).empty


def test_sample_facts_have_one_spelling(lab):
    query = (
        "select distinct project from v_sample_annotations where annotation = '{}' and value = '{}'"
    )
    for fact in (("tissue", "liver"), ("organism", HUMAN)):
        assert sorted(rows(lab, query.format(*fact))) == [("human",), ("knockout",)]


def test_find_takes_several_names_and_filters(lab, cli):
    found = lab.find(["frs2", "CAT"], organism="human", project="knockout")
    assert found[["query", "project"]].values.tolist() == [
        ["frs2", "knockout"],
        ["CAT", "knockout"],
    ]
    assert lab.find("FRS2", organism="unknown").project.tolist() == ["unknown"]
    pd.DataFrame({"score": [1, 2], "Gene name": ["RPL21B", "NOPE"]}).to_csv("hits.csv", index=False)
    result = cli("find", "KRT19", "--file", "hits.csv", "--db", lab.path, "--format", "json")
    assert {row["query"] for row in result.json()} == {"KRT19", "RPL21B"}
    assert "'NOPE'" in result.err
    assert "n_unchanged" in cli("find", "CAT", "--db", lab.path).out
    assert "'yeast'" in cli("find", "CAT", "--project", "yaest", "--db", lab.path).err


@pytest.mark.parametrize("place", ["in $g", "in (:g)", "= any($g)"])
def test_a_list_parameter_is_not_searched_for_substrings(lab, cli, place, tmp_path):
    (tmp_path / "genes.txt").write_text("G1X10\r\nG2X25\r\n", encoding="utf-16")
    query = f"select gene from v_protein_summary where gene {place} order by 1"
    for value in ("G1X10, G2X25", "@genes.txt"):
        result = cli("sql", query, "--param", f"g={value}", "--db", lab.path, "--format", "json")
        assert result.json() == [{"gene": "G1X10"}, {"gene": "G2X25"}]


def test_lists_in_python(lab):
    query = "select run_id from v_runs where run_id not in $ids and project in $p order by 1"
    assert lab.sql(query, {"ids": pd.Series([1]), "p": "human"}).run_id.tolist() == [4]
    assert lab.sql(query, {"ids": [], "p": ["human", "it's"]}).run_id.tolist() == [1, 4]


def z_table(seed, shift=0.0):
    values = np.random.default_rng(seed).normal(size=(60, 30))
    values[:5, 15:] += shift
    table = pd.DataFrame(values, columns=[f"p{n}" for n in range(30)])
    return table.set_axis([f"ZG{n}" for n in range(60)]).reset_index(names="gene")


def test_a_stale_follow_up_leaves_the_counts(store):
    groups = pd.DataFrame({"Sample_id": z_table(1).columns[1:], "group": np.repeat(["a", "b"], 15)})
    faulty = store.run("zmap-import", z_table(1, shift=6), name="z")
    store.run("zmap-associate", faulty, samples=groups.assign(MS_run="plex"))
    count = "select coalesce(sum(n_significant), 0) from v_gene_summary where gene = 'ZG1'"
    assert rows(store, count) == [(1,)]
    store.run("zmap-import", z_table(1), name="z")
    assert rows(store, count) == [(0,)]
    assert rows(store, "select sum(n_findings) from v_project_summary") == [(0,)]
    found = store.find("ZG1").query("kind == 'zmap-associate'")
    assert found.finding.str.endswith("stale").all()
    assert found.is_significant.tolist() == [False] * len(found) != []


def test_tests_between_subgroups_of_the_same_values_do_not_count(store):
    noise = store.run("zmap-import", z_table(2))
    store.run("zmap-associate", noise, subgroups=store.run("zmap-subgroups", noise, k=3))
    query = "select min(q_value) < 0.05, bool_or(is_calibrated), bool_or(is_significant)"
    assert rows(store, f"{query} from v_protein_evidence") == [(True, False, False)]
    query = "select sum(n_significant), min(best_q_value), sum(n_unchanged) from v_gene_summary"
    assert rows(store, query) == [(0, None, 0)]


def test_two_endpoints_of_survival_are_two_tests(store):
    z = store.run("zmap-import", z_table(1))
    times = {"overall": range(1, 31), "relapse_free": range(30, 0, -1), "death_or_not": 1}
    outcomes = pd.DataFrame({"Sample_id": z_table(1).columns[1:], **times})
    for time in ("overall", "relapse_free"):
        store.run("zmap-survival", z, samples=outcomes, time=time)
    query = "select is_repeat from v_protein_evidence where gene = 'ZG1' and context = 'survival'"
    assert rows(store, query) == [(False,), (False,)]


def test_a_finding_without_a_q_value_is_not_unchanged(copy):
    """As for a protein with one z value, which the spread test cannot judge."""
    with duckdb.connect(copy.path) as connection:
        connection.execute("UPDATE evidence_values SET q_value = NULL WHERE NOT is_significant")
    assert rows(copy, "select sum(n_unchanged) from v_gene_summary") == [(0,)]


@pytest.mark.parametrize("n_ms_runs", [1, 3])
def test_old_tests_of_gene_sets_count_only_within_one_ms_run(n_ms_runs, store, tmp_path):
    samples = pd.DataFrame({"Sample_id": z_table(1).columns[1:]}).assign(
        Sample_condition=np.repeat(["a", "b"], 15), MS_run=np.arange(30) % n_ms_runs
    )
    (tmp_path / "sets.gmt").write_text("UP\t\tZG0\tZG1\tZG2\tZG3\tZG4\n", "utf-8")
    z = store.run("zmap-import", z_table(1, shift=6), samples=samples)
    store.run("zmap-pathways", z, gmt=tmp_path / "sets.gmt", min_size=2)
    query = "select n_significant from v_pathway_summary"
    assert rows(store, query) == [(1,)]
    with duckdb.connect(store.path) as connection:  # Release 0.1.0 ignored the MS runs.
        connection.execute("UPDATE pathway_findings SET is_calibrated = NULL")
    assert rows(store, query) == [(int(n_ms_runs == 1),)]


def test_sorting_the_stored_findings_changes_no_answer(copy, monkeypatch):
    query = "from v_protein_evidence where project <> 'new' order by all"
    before = rows(copy, query)
    monkeypatch.setattr(derived, "SORTED_BATCH", 100)
    diff(copy, matrix(["CAT"], 5), sheet(), "new")
    stored = rows(copy, "select protein_id from evidence_values order by rowid")
    assert stored == sorted(stored)
    assert (rows(copy, query), copy.check()) == (before, [])


def test_the_summaries_agree_with_plain_counts_beyond_one_block_of_bits(copy):
    """150 more projects, in which pairs of runs are one study."""
    changes = {
        "runs": "'p' || n AS project",
        "current_runs": "n AS turn",
        "run_subjects": "'d' || n // 2 AS data_digest",
        "evidence_tests": "question || n % 2 AS question",
        "evidence_values": "hash(n, protein_id) % 3 = 0 AS is_significant",
    }
    with duckdb.connect(copy.path) as connection:
        for table, change in changes.items():
            connection.execute(
                f"INSERT INTO {table} SELECT t.* REPLACE (n AS run_id, {change}) "
                f"FROM {table} t, range(11, 161) r(n) WHERE run_id = 3"
            )
    plain = """
        select organism, gene, count(distinct project), count(distinct kind),
               count_if(is_significant), min(q_value), count(*),
               count(distinct project) filter (is_significant), count(distinct study_id),
               count(distinct study_id) filter (is_significant),
               count(distinct study_id) filter (q_value is not null)
               - count(distinct study_id) filter (is_significant and q_value is not null),
               count(distinct study_id) filter (is_significant and effect > 0),
               count(distinct study_id) filter (is_significant and effect < 0)
        from v_protein_evidence where not is_repeat and gene <> 'KRT19' group by all order by all"""
    summary = rows(copy, "from v_gene_summary where gene <> 'KRT19' order by all")
    assert summary == rows(copy, plain)
    assert max(row[8] for row in summary) == 77
    assert rows(copy, "select n_projects from v_protein_summary where gene = 'FRS2'") == [(154,)]


def test_a_deleted_run_leaves_no_name_behind(copy, cli):
    assert "Similar" in cli("find", "RPL21AA").err
    copy.delete(2)
    assert "Similar" not in cli("find", "RPL21AA").err
    assert rows(copy, "from protein_descriptions") == []
