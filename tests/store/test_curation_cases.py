"""The reported faults that curation mends, on the files that showed them."""

import shutil

import pytest

from support import shared_data


@pytest.fixture
def cases():
    return shared_data("../cases/store")


@pytest.fixture
def diff(cli, cases):
    def run(matrix, sheet, *options):
        files = (cases / matrix, "--samples", cases / sheet)
        result = cli("diff", "run", *files, "--formula", "~group", *options)
        assert result.code == 0, result.err
        return result

    return run


def significant(store, gene):
    query = "select run_id from v_protein_evidence where gene = ? and is_significant order by 1"
    return store.sql(query, [gene]).run_id.tolist()


def test_two_tissues_of_one_file_both_count(diff, store):
    diff("two_tissues.tsv", "liver_sheet.tsv")
    assert "replaces" not in diff("two_tissues.tsv", "kidney_sheet.tsv").out
    assert (significant(store, "CYP3A4"), significant(store, "UMOD")) == ([1], [2])
    assert store.get(2).name == "two_tissues group (kidney_sheet)"


def test_follow_ups_of_a_replaced_run_are_stale_until_refreshed(cli, store, cases):
    cli("zmap", "import", cases / "faulty_z.tsv", "--name", "z")
    cli("zmap", "associate", "latest", "--samples", cases / "z_sheet.tsv")
    assert 2 in significant(store, "ZG1")
    warning = cli("zmap", "import", cases / "corrected_z.tsv", "--name", "z").err
    assert "run 2 (zmap-associate" in warning
    assert "runs refresh" in warning
    assert store.runs().is_stale.tolist() == [False, True, False]
    assert significant(store, "ZG1") == []
    assert "stale" in store.report(2, out="run.html").read_text(encoding="utf-8")
    assert "runs refresh" in cli("check").err
    assert cli("runs", "refresh").code == 0
    assert store.runs(current=True).run_id.tolist() == [3, 4]
    assert significant(store, "ZG1") == []
    assert "No run is stale" in cli("runs", "refresh").out


def test_a_mislabelled_run_does_not_return_unnoticed_nor_once_retracted(diff, cli, store):
    diff("human.tsv", "mislabelled_sheet.tsv")
    diff("human.tsv", "human_sheet.tsv")
    shutil.copy(store.path, "copy.duckdb")
    assert "run 1 (diff 'human group') becomes current again" in cli("runs", "delete", 2).err
    cli("runs", "retract", 1, "--reason", "mislabelled")
    assert store.sql("from v_protein_evidence").empty
    cli("runs", "delete", 1)
    cli("runs", "import", "copy.duckdb")
    labels = store.runs()[["is_retracted", "is_current"]]
    assert labels.values.tolist() == [[True, False], [False, True]]


def test_a_misspelt_project_is_noticed_and_merged(diff, cli, store):
    diff("human.tsv", "human_sheet.tsv")
    warning = diff("human.tsv", "human_sheet.tsv", "--project", "Default").err
    assert 'projects rename "Default" "default"' in warning
    cli("projects", "rename", "Default", "default")
    assert store.projects().project.tolist() == ["default"]
    assert significant(store, "CAT") == [2]
    assert store.check() == []


def test_a_real_run_beside_the_demo_warns_and_the_demo_can_be_removed(diff, cli, demo_store):
    assert not demo_store.runs().is_stale.any()
    assert "demo --remove" in diff("human.tsv", "human_sheet.tsv").err
    assert cli("demo", "--remove").code == 0
    assert demo_store.runs().run_name.tolist() == ["human group"]
    assert demo_store.projects().project.tolist() == ["default"]
    assert demo_store.sql("from v_protein_summary where gene like 'SIM%'").empty
    assert demo_store.check() == []
