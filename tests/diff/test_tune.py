import shlex

import numpy as np
import pandas as pd
import pytest

from msstore.errors import InputError
from msstore.simulate.diff import label_free
from support.diff import Computed

SMALL = {"norm": "TMM,q50", "impute": "none,unif_sample_lod", "impute_quantile": 0.1}


def tuned(**arguments):
    return Computed("diff-tune", **arguments).table("diff_tuning")


@pytest.mark.parametrize(("compat", "size"), [(False, 440), (True, 418)])
def test_the_whole_grid_runs(compat, size):
    data = label_free(60, 6)
    study = {"matrix": data.intensities, "samples": data.samples, "test": "condition"}
    rows = tuned(**study, formula="~condition", permutations=0, compat=compat, min_features=2)
    assert rows.configuration.nunique() == size
    assert rows.n_hits.notna().all()


def test_each_row_is_what_diff_run_gives_with_its_options(study):
    for row in tuned(**study, **SMALL, permutations=0).itertuples():
        words = shlex.split(row.configuration)
        options = {k[2:].replace("-", "_"): v for k, v in zip(words[::2], words[1::2], strict=True)}
        assert Computed(**study, **options).metrics["n_hits"] == row.n_hits > 0


def test_results_do_not_depend_on_the_workers_and_survive_h0testrs_files(store, study, tmp_path):
    runs = [
        store.run(
            "diff-tune",
            **study,
            **SMALL,
            method="trend",
            permutations=3,
            fdr=0.4,
            jobs=n,
            force=True,
        )
        for n in (1, 2)
    ]
    runs[0].export(tmp_path / "out", figures=False)
    runs.append(store.run("diff-tune-check", tmp_path / "out"))
    alone, *others = (run.view("diff_tuning").drop(columns="run_id") for run in runs)
    assert alone.max_permuted_hits.max() > 0
    for other in others:
        pd.testing.assert_frame_equal(alone, other)


@pytest.mark.parametrize(
    ("formula", "test", "scheme"),
    [
        ("~condition+batch", "condition", "condition within batch"),
        ("~condition+batch+age", "condition", "residuals"),
        ("~condition*batch", "condition:batch", "residuals"),
    ],
)
def test_permutations_are_a_null_despite_strong_other_effects(formula, test, scheme):
    data = label_free(800, 16, changed_share=0.3, batch_sd=1.5)
    study = {"matrix": data.intensities, "samples": data.samples, "formula": formula, "test": test}
    run = Computed("diff-tune", **study, norm="TMM", impute="none", permutations=10)
    assert scheme in run.metrics["permuted"]
    rows = run.table("diff_tuning")
    assert (rows.median_permuted_hits <= 1).all()
    assert (rows.n_hits > 150).all() if test == "condition" else (rows.n_hits <= 2).all()


def test_small_designs_use_each_distinct_permutation_once(study):
    study |= {"samples": study["samples"][:6], "formula": "~condition"}
    run = Computed("diff-tune", **study, norm="TMM", impute="none", method="trend")
    assert list(run.table("diff_tuning").n_permutations) == [9]  # Ten splits, less the real one.
    assert any("only 9 permutations" in message for message in run.warnings)


def test_a_configuration_that_cannot_run_is_kept_with_its_reason(study):
    study["matrix"] = study["matrix"].mask(np.tile(np.eye(12, dtype=bool), (25, 1)))
    grid = {"impute": "none", "method": "trend", "permutations": 2}
    rows = tuned(**study, **grid, norm="TMM,RLE").set_index("norm")
    assert rows.n_hits["TMM"] > 0
    assert "needs a feature that every sample has" in rows.failure["RLE"]
    with pytest.raises(InputError, match="No configuration could run"):
        tuned(**study, **grid, norm="RLE")


def test_tune_check_asks_which_series_is_meant(tmp_path):
    header = "norm\tnorm_quant\timpute\timp_quant\tscale\tspan\ttest\tnhits\tntests\n"
    with pytest.raises(InputError, match="no unpermuted"):
        Computed("diff-tune-check", folder=tmp_path)
    for name, hits in {"0.tsv": 8, "1.tsv": 2, "0.age.tsv": 0, "10.age.tsv": 5}.items():
        (tmp_path / name).write_text(f"{header}TMM\t0.75\trf\t0\t1\t0.5\tvoom\t{hits}\t30\n")
    with pytest.raises(InputError, match="--suffix"):
        Computed("diff-tune-check", folder=tmp_path)
    rows = Computed("diff-tune-check", folder=tmp_path, suffix=".tsv").table("diff_tuning")
    assert (rows.n_hits[0], rows.fdr[0]) == (8, 0.25)


def test_the_summary_sets_the_defaults_beside_the_most_hits(store, study):
    run = store.run("diff-tune", **study, **SMALL, method="trend", permutations=0, jobs=1)
    assert f"`diff run` give {Computed(**study).metrics['n_hits']}." in run.record.summary


def test_an_h0testr_config_tunes_with_freely_permuted_labels(cli, store, experiment, tmp_path):
    files = experiment.write(tmp_path, "lfq")
    (tmp_path / "h0testr.toml").write_text(
        f"data_file_in = '{files['matrix']}'\nsample_file_in = '{files['samples']}'\n"
        "frm = '~condition+batch'\ntest_term = 'condition'\nnorm_method = 'TMM'\n"
        "impute_method = 'sample_lod'\ntest_method = 'trend'\nrun_order = 'normalize,impute'\n"
        "n_features_min = 2\n",
        encoding="utf-8",
    )
    result = cli("diff", "tune", "--config", "h0testr.toml", "--compat", "--permutations", 5)
    assert result.code == 0, result.err
    assert store.get().metrics["permuted"] == "condition freely"
    (row,) = store.get().view("v_diff_tuning").itertuples()
    assert (row.norm, row.impute, row.n_permutations) == ("TMM", "sample_lod", 5)
    assert row.n_hits > 0
