"""Search engines' tables, configuration files, and messages for input that cannot be used."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msstore.contract.sources import MemoryFile
from msstore.errors import InputError
from msstore.formats.search_results.protein_tables import read_protein_table
from support import shared_data
from support.diff import Computed, real_files


def vendor(name):
    return next((shared_data("differential") / "vendor").glob(f"{name}*"))


@pytest.mark.parametrize(
    ("name", "dataset", "removed", "n_rescued"),
    [
        ("maxquant_cptac6", "cptac6", [17, 12, 16], 2),
        ("diann_hye", "hye_dia", [104], 0),
    ],
)
def test_a_vendor_table_gives_the_matrix_that_was_made_from_it(name, dataset, removed, n_rescued):
    run = Computed("diff-matrix", matrix=vendor(name))
    found = run.matrix("initial").rename(index=lambda group: group.split(";")[0])
    expected = pd.read_csv(real_files(dataset)["matrix"], sep="\t")
    expected = expected.rename(index=lambda group: group.split(";")[0])
    assert len(found) == len(expected) - n_rescued  # Two spiked proteins are also contaminants.
    np.testing.assert_array_equal(found, expected.loc[found.index])
    assert list(run.metrics.values())[3:-2] == removed


@pytest.mark.parametrize(
    ("name", "shape", "sample", "identity"),
    [
        ("maxquant_ups1", (1074, 27), "12500amol_1", ("O00762", "UBE2C", "Homo sapiens")),
        ("fragpipe", (416, 9), "Adnp_IP04", ("Q921K2", "Parp1", "Mus musculus")),
        ("diann_paths", (254, 18), "20210131_EXPL4", ("A0A024R1R8", "TMA7", None)),
    ],
)
def test_ingest_recognises_samples_and_proteins(name, shape, sample, identity, store):
    run = store.ingest(vendor(name))
    assert (run.metrics["n_features"], run.metrics["n_samples"]) == shape
    assert run.view("samples")["sample"][0].startswith(sample)
    features = run.arrow("SELECT accession, gene, organism FROM features WHERE run_id = $run")
    assert identity in [tuple(row.values()) for row in features.to_pylist()]


def test_the_quantity_can_be_chosen():
    raw = pd.read_csv(vendor("fragpipe"), sep="\t", index_col=0).replace(0, np.nan)
    for quantity, header in (("lfq", "MaxLFQ Intensity"), ("intensity", "Intensity")):
        found = Computed("diff-matrix", matrix=vendor("fragpipe"), quantity=quantity)
        column = found.matrix("initial")["Adnp_IP04"]
        np.testing.assert_allclose(column, raw.loc[column.index, f"Adnp_IP04 {header}"])
    with pytest.raises(InputError, match="--quantity lfq or intensity"):
        Computed("diff-matrix", matrix=vendor("fragpipe"), quantity="ibaq")


def test_an_ingested_matrix_is_analysed_by_its_run_id_with_the_template(
    cli, store, experiment, tmp_path
):
    table = experiment.write_maxquant(tmp_path / "proteinGroups.txt")
    assert cli("ingest", table, "--sample-template", "sheet.csv").code == 0
    sheet = pd.read_csv("sheet.csv")
    assert (
        "row 2, column 'condition'"
        in cli("diff", "run", 1, "--samples", "sheet.csv", "--test", "condition").err
    )
    sheet.assign(condition=sheet["sample"].str[:7]).to_csv("sheet.csv", index=False)
    by_id, by_file = (
        store.run("diff", m, samples="sheet.csv", test="condition") for m in (1, table)
    )
    columns = ["feature", "accession", "gene", "log2_fc", "q_value"]
    results = [
        run.view("v_diff_results")[columns].sort_values("feature") for run in (by_id, by_file)
    ]
    pd.testing.assert_frame_equal(*(frame.reset_index(drop=True) for frame in results))
    assert results[0].gene.notna().all()


@pytest.mark.parametrize("spell", ["{}", "{}.raw", "D:\\data\\{}.raw", "/other/{}.mzML"])
def test_a_sheet_may_name_runs_with_or_without_their_path(spell, study):
    matrix = study["matrix"].rename(columns="D:\\data\\{}.raw".format).rename_axis("Protein.Group")
    study["matrix"] = matrix.assign(**{"Protein.Names": "x", "Genes": "y", "Remarks": "checked"})
    study["samples"]["sample"] = study["samples"]["sample"].map(spell.format)
    assert Computed(**study).metrics["n_samples"] == 12
    assert Computed("diff-matrix", matrix=study["matrix"]).metrics["n_samples"] == 12


def test_a_maxquant_table_may_have_renamed_columns(study, experiment, tmp_path):
    table = pd.read_csv(experiment.write_maxquant(tmp_path / "groups.txt"), sep="\t")
    study["matrix"] = table.rename(columns=lambda name: name.removeprefix("LFQ intensity "))
    assert Computed(**study).matrix("initial").shape == (300, 12)


def test_ids_that_look_like_numbers_stay_text(study):
    names = [f"{n:03}" for n in range(12)]
    ids = pd.Index(["007", "1e5", "NA", *map(str, range(297))], name="id")
    study["matrix"] = study["matrix"].round().set_axis(names, axis=1).set_axis(ids)
    study["samples"]["sample"] = names
    matrix = Computed(**study).matrix("initial")
    assert (list(matrix.index), list(matrix.columns)) == (list(ids), names)


def test_h0testrs_defaults_and_file_names_apply(store, tmp_path):
    (tmp_path / "c.toml").write_text(
        f"dir_in = '{shared_data('differential') / 'sim_age_gender'}'\ndir_out = '.'\n"
        "suffix_out = '.txt'\nmedian_raw_col = 'mid'\nverbose = false\npermute_var = ''\n"
        "[sample_factors]\nage = ['young', 'old']\n"
    )
    run = store.run("diff", config=tmp_path / "c.toml", compat=True)
    assert run.record.n_findings == 48
    assert "log2(old / young) in 'Female' minus the same in 'Male'" in run.summary
    run.export(tmp_path, figures=False)
    assert {"truth", "mid"} <= set(pd.read_csv("7.results.txt", sep="\t"))
    assert "observation_id" not in pd.read_csv("4.combined.samples.txt", sep="\t")


def with_cell(frame, row, column, value):
    frame = frame.astype({column: object})
    frame.loc[frame.index[row], column] = value
    return frame


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m, s: {"test": "conditon"}, "not a term.*did you mean 'condition'"),
        (lambda m, s: {"test": None}, "which term to test"),
        (lambda m, s: {"formula": "~condition+bach"}, "no column 'bach'.*'batch'"),
        (lambda m, s: {"samples": s.assign(batch=s.condition)}, "'batch' is confounded with"),
        (lambda m, s: {"samples": s[:2], "formula": "~condition"}, "'control', 'disease' have one"),
        (lambda m, s: {"matrix": np.log2(m)}, "looks already logged"),
        (lambda m, s: {"matrix": np.log2(m) - 24}, "row 1?[0-9], column.*negative.*logged"),
        (lambda m, s: {"input_scale": "log2"}, "too high for log2"),
        (lambda m, s: {"samples": with_cell(s, 0, "sample", "contrl_1")}, "mean 'control_1'"),
        (lambda m, s: {"samples": with_cell(s, 2, "batch", "NA")}, "row 4, column 'batch'"),
        (
            lambda m, s: {"samples": with_cell(s, 2, "age", "4O"), "formula": "~condition+age"},
            "'4O'",
        ),
        (lambda m, s: {"matrix": with_cell(m, 1, "control_1", "x")}, "row 3, column 'control_1'"),
        (lambda m, s: {"matrix": pd.concat([m, m[:1]])}, "1 duplicate id"),
        (lambda m, s: {"matrix": m * 0}, "No feature has a value"),
        (lambda m, s: {"levels": "condition=ctrl,disease"}, "No sample has condition = 'ctrl'"),
        (lambda m, s: {"sample_column": "sex"}, "disagree on condition"),
        (lambda m, s: {"compat": True}, "No sample has 1,000 features"),
        (
            lambda m, s: {"features": m.index[1:].to_frame(index=False).assign(g=1)},
            "lacks 1 feature",
        ),
        (lambda m, s: {"permute": "sex"}, "the formula has only"),
    ],
)
def test_bad_input_is_explained(change, message, study):
    with pytest.raises(InputError, match=message):
        Computed(**study | change(study["matrix"], study["samples"]))


def test_doubtful_designs_get_warnings(study):
    study["samples"] = with_cell(study["samples"], 0, "condition", "Control")
    study["samples"]["batch"] = np.arange(12) // 4 + 1
    warnings = " ".join(Computed(**study).warnings)
    assert "differ only in case" in warnings
    assert "'Control' without replicates" in warnings
    assert "--factor batch" in warnings
    assert "--factor" not in " ".join(Computed(**study, factor="batch").warnings)


HEADERS = ["Majority protein IDs", "LFQ intensity a", "Reverse", "Protein.Group", "Protein.Names"]
CELLS = st.sampled_from([*HEADERS, "Genes", "a", "", "1", "0", "-2", "+", "REV__1", "Cont_1"])


@given(st.lists(st.lists(CELLS, min_size=4, max_size=4), max_size=5))
def test_any_table_gives_a_matrix_or_a_message(rows):
    content = "".join("\t".join(row) + "\n" for row in rows).encode()
    with suppress(InputError):
        table = read_protein_table(MemoryFile("t", content), lambda _: None)
        assert len(table.values(list(table.samples))) == len(table.feature_table())
