"""Tables as search engines write them give the z values of the plain table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from msstore.analyses.zmap.windows import size_factors
from msstore.errors import InputError
from msstore.simulate.proteome import accession
from msstore.simulate.tmt_noise import IDEAL, noisy_experiment
from support import shared_data
from support.unstored import Unstored

CHANNELS = ["126", "127N", "127C", "128N"]
ACCESSIONS = [accession(index) for index in range(620)]


@pytest.fixture(scope="module")
def plain():
    truth = noisy_experiment(620, 2, 4, n_conditions=2, noise=IDEAL)
    truth.intensities.iloc[:10, :4] = np.nan
    return truth.intensities.set_axis(pd.Index(ACCESSIONS, name="Accession")), truth.samples


@pytest.fixture(scope="module")
def expected(plain):
    return z_of(run(*plain))


def run(intensities, samples, **options):
    return Unstored("zmap", intensities=intensities, samples=samples, **options)


def z_of(result):
    return result.table("z_statistics").pivot(index="feature", columns="sample", values="z")


def test_maxquant_zeros_are_missing_and_channels_name_the_columns(plain):
    values, sheet = plain[0].copy(), plain[1].assign(channel=[1, 2, 3, 4] * 2)
    values.iloc[20, 0] = np.nan
    headers = "Reporter intensity corrected " + sheet.channel.astype(str) + " " + sheet.MS_run
    table = values.fillna(0).set_axis(headers, axis=1).rename_axis("Majority protein IDs")
    assert_frame_equal(z_of(run(table, sheet)), z_of(run(values, sheet)))
    assert z_of(run(table, sheet, zero_is_missing=False)).loc[ACCESSIONS[20]].notna().all()


def test_zeros_throughout_a_plex_are_missing_in_any_table(plain):
    sheet = plain[1].assign(internal_ref=["Yes", "No", "No", "No"] * 2)
    ours, theirs = (
        z_of(run(table, sheet, reverse=True)) for table in (plain[0].fillna(0), plain[0])
    )
    assert_frame_equal(ours, theirs)


def test_proteome_discoverer(plain, expected):
    sheet = plain[1].assign(MS_run=["F1"] * 4 + ["F2"] * 4, channel=CHANNELS * 2)
    table = plain[0].set_axis("Abundance " + sheet.MS_run + " " + sheet.channel + " Sample", axis=1)
    table = pd.concat([table, table[20:23].rename("X{}".format)]).reset_index()
    table.insert(0, "Master", ["IsMasterProtein"] * 620 + ["IsMasterProteinCandidate"] * 3)
    table.insert(0, "Checked", False)
    assert_frame_equal(z_of(run(table, sheet)), expected)


def test_a_paw_table(plain, expected):
    sheet = plain[1].assign(channel=CHANNELS * 2)
    table = plain[0].set_axis("TotInt_" + sheet.channel + "_" + sheet.MS_run, axis=1)
    table = pd.concat([table, table[20:22].rename("X{}".format)]).reset_index()
    table.insert(0, "ProtGroup", range(1, 623))
    table.insert(2, "Filter", [""] * 620 + ["contaminant", "reversed"])
    text = table.to_csv(sep="\t", index=False)
    Path("paw.txt").write_text(f"Protein summary\n\n\n{text}\nProteins were grouped.\n", "utf-8")
    assert_frame_equal(z_of(run("paw.txt", sheet)), expected)


@pytest.mark.parametrize("are_ratios", [False, True])
def test_tmt_integrator_is_unlogged_and_supplies_the_reference(are_ratios, plain, expected):
    logs = np.log2(plain[0])
    reference = logs.mean(axis=1)
    table = logs.sub(reference * are_ratios, axis=0).rename_axis("Index")
    table.insert(0, "ReferenceIntensity", reference)
    pools = pd.DataFrame({"Sample_id": "pool", "MS_run": ["plex1", "plex2"]})
    sheet = pd.concat([plain[1], pools], ignore_index=True)
    assert_frame_equal(z_of(run(table, sheet)), expected)
    with_pools = plain[0].assign(pool1=2**reference, pool2=2**reference)
    marked = pd.concat([plain[1], pools.assign(Sample_id=["pool1", "pool2"], internal_ref="Yes")])
    assert_frame_equal(
        z_of(run(table, sheet, reverse=True)), z_of(run(with_pools, marked, reverse=True))
    )


def test_logarithms_in_an_unknown_layout_must_be_declared(plain, expected):
    values, sheet = plain
    assert_frame_equal(z_of(run(np.log10(values), sheet, scale="log10")), expected)
    ratios = values.div(values.mean(axis=1), axis=0)
    for table, scale, message in [
        (np.log2(values), None, "look like logarithms.*--scale"),
        (values, "log2", "no logarithms"),
        (ratios, None, "as of ratios"),
        (np.log2(ratios), "log2", "as of ratios"),
    ]:
        with pytest.raises(InputError, match=message):
            run(table, sheet, scale=scale)


def test_one_file_per_plex_is_joined_by_id(plain, expected):
    first, second = plain[0].iloc[10:, :4], plain[0].iloc[::-1, 4:]
    joined = run([first, second], plain[1])
    assert_frame_equal(z_of(joined), expected)
    assert "620 proteins, of which 610 are in all" in joined.summary
    with pytest.raises(InputError, match="share no id"):
        run([first, second.rename("x{}".format)], plain[1])

    paths = [Path("plex2/protein.tsv"), Path("plex1/protein.tsv")]
    for path, table in zip(paths, (second, first), strict=True):
        path.parent.mkdir()
        table.set_axis(CHANNELS, axis=1).to_csv(path, sep="\t")
    sheet = plain[1].assign(channel=CHANNELS * 2)
    assert_frame_equal(z_of(run(paths, sheet)), expected)
    with pytest.raises(InputError, match="nothing says which holds MS run 'xplex1'"):
        run(paths, sheet.assign(MS_run="x" + sheet.MS_run))


def test_an_sdrf_gives_the_ms_runs(plain, expected):
    sheet = plain[1]
    rows = {
        "source name": sheet.Sample_id,
        "characteristics[organism]": "Homo sapiens",
        "assay name": sheet.MS_run,
        "comment[label]": [f"TMT{channel}" for channel in CHANNELS * 2],
        "factor value[treatment]": sheet.Sample_condition,
    }
    fractions = [
        pd.DataFrame(rows | {"comment[data file]": sheet.MS_run + f"_f{n}.raw"}) for n in (1, 2)
    ]
    result = run(plain[0], pd.concat(fractions, ignore_index=True))
    assert_frame_equal(z_of(result), expected)
    assert result.metrics["calibrated_test"] == "replicates"


def test_several_references_are_averaged(plain, store):
    values = plain[0]
    sheet = plain[1].assign(internal_ref=["Yes", "No", "No", "Yes", "Yes", "No", "No", "No"])
    stored = store.run("zmap", values, samples=sheet, reverse=True)
    pools = values[["plex1_1", "plex1_4"]].dropna()
    mean = (pools / size_factors(pools.to_numpy())).mean(axis=1)
    theirs = z_of(run(values.assign(plex1_1=mean), sheet.drop(3), reverse=True))
    ratios = stored.view("v_zmap_ratios")
    ours = ratios.pivot(index="feature", columns="sample", values="z")
    assert ours.to_numpy() == approx(theirs.to_numpy(), nan_ok=True)
    assert set(ratios.reference_sample) == {"plex1_1 + plex1_4", "plex2_1"}


def test_an_empty_channel_is_named(plain):
    values, sheet = plain
    faint = run(values.assign(plex2_3=values.plex2_3 / 50), sheet)
    assert "'plex2_3'" in faint.warnings[0]
    assert not faint.table("protein_findings").is_calibrated.any()
    with pytest.raises(InputError, match="few or no values: 'plex2_3'"):
        run(values.assign(plex2_3=np.nan), sheet)


def test_a_part_filled_plex_must_hold_every_condition(plain):
    assert "numbers of replicates" in " ".join(run(plain[0], plain[1].drop(0)).warnings)
    with pytest.raises(InputError, match="every condition in every MS run"):
        run(plain[0], plain[1].drop([0, 2]))


def test_the_id_column_can_be_chosen(plain):
    table = plain[0].reset_index().assign(label=[f"p{n}" for n in range(620)])
    assert run(table, plain[1], id_column="label").table("features").feature[0] == "p0"
    with pytest.raises(InputError, match="did you mean 'label'"):
        run(table, plain[1], id_column="labl")


@pytest.fixture(scope="module")
def case():
    folder = shared_data("zmap").parents[1] / "cases" / "tmt"
    if not folder.is_dir():
        pytest.skip(f"the cases are not at {folder}")
    return lambda tables, sheet, **options: run(
        [folder / name for name in tables.split()], folder / f"{sheet}.tsv", **options
    )


def test_the_shared_cases(case):
    z = z_of(case("proteinGroups.txt", "maxquant_samples", reverse=True))
    assert list(z.count(axis=1)[["Q00001", "Q00012", "Q00013", "Q00100"]]) == [3, 3, 3, 6]
    assert "'a_unused', 'b_unused'" in " ".join(case("plain.tsv", "empty_channel_samples").warnings)
    steep = z_of(case("steep_noise.tsv", "steep_noise_samples", reverse=True))
    assert steep.s1["GEN835"] == approx(-4.6, abs=0.05)
    for reverse in (False, True):
        pair = [
            case(f"{what}_gene_MD.tsv", "experiment_annotation", reverse=reverse)
            for what in ("abundance", "ratio")
        ]
        assert (z_of(pair[0]) - z_of(pair[1])).abs().max(axis=None) < 0.2
        assert pair[0].table("features").gene[0] == "GEN1"
        masters = case("discoverer_Proteins.txt", "discoverer_samples", reverse=reverse)
        assert len(masters.table("features")) == 625
    joined = z_of(case("plex_a_protein.tsv plex_b_protein.tsv", "per_plex_samples"))
    assert (len(joined), len(joined.dropna())) == (640, 600)
    assert z_of(case("plain.tsv", "two_references_samples", reverse=True)).shape[1] == 8
    assert case("plain.tsv", "short_plex_samples").metrics["n_calibrated"] == 0
