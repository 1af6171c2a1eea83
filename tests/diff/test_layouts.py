"""One small experiment in the layout of each program must give the results of the plain table."""

import numpy as np
import pandas as pd
import pytest

from msstore.contract.sources import MemoryFile
from msstore.errors import InputError
from msstore.formats.search_results.protein_tables import read_protein_table
from msstore.jobs.kinds import kind_for
from msstore.simulate.diff import label_free
from support.diff import Computed

DATA = label_free(60, 6, missing_share=0.03, seed=8)
VALUES = DATA.intensities.round().reset_index(drop=True)
IDS, RUNS = list(DATA.intensities.index), list(VALUES.columns)
GENES = [f"G{n}" for n in range(len(IDS))]
FILES = [f"F{n}" for n in range(1, 7)]
CHANNELS = [f"{channel} {plex}" for plex in "AB" for channel in (1, 2, 3)]


def block(pattern, values=VALUES, names=RUNS):
    return {pattern.format(name): values[run] for name, run in zip(names, RUNS, strict=True)}


def text(columns, *extra_rows, sep="\t"):
    frame = pd.DataFrame(columns)
    extra = [frame[:1].assign(**row) for row in extra_rows]
    return pd.concat([frame, *extra]).to_csv(sep=sep, index=False, lineterminator="\n")


def discoverer(spell):
    columns = {
        "Checked": "False",
        "Master": "IsMasterProtein",
        "Accession": IDS,
        "Contaminant": "False",
    }
    columns |= block(spell("Abundances (Scaled): {}: Sample"), VALUES * 0 + 100, FILES)
    columns |= block(spell("Abundances Count: {}: Sample"), VALUES * 0 + 3, FILES)
    columns |= block(spell("Abundance: {}: Sample"), names=FILES) | {"Gene Symbol": GENES}
    others = {"Accession": "Q1", "Master": "None"}, {"Accession": "Q2", "Contaminant": "True"}
    return text(columns, *others)


def spectronaut(pattern):
    columns = {"PG.Qvalue": 0, "PG.ProteinGroups": IDS, "PG.Genes": GENES}
    counts = block(f"{pattern}.PG.NrOfPrecursorsIdentified", VALUES * 0 + 4)
    return text(columns | counts | block(f"{pattern}.PG.Quantity"))


def spectronaut_long():
    wide = VALUES.assign(**{"PG.ProteinGroups": IDS, "PG.Genes": GENES})
    long = wide.melt(["PG.ProteinGroups", "PG.Genes"], None, "R.FileName", "PG.Quantity").dropna()
    return text(pd.concat([long, long[::2]]))


def perseus():
    header, body = text(block("LFQ intensity {}") | {"Score": 7, "Protein IDs": IDS}).split("\n", 1)
    return f"{header}\n#!{{Type}}" + "\t".join("EEEEEENT") + f"\n#!{{C:Group}}a\tb\n{body}"


def progenesis():
    body = text(
        {"Accession": IDS, "Peptide count": 3} | block("{}") | block("raw{}", VALUES * 9), sep=","
    )
    return ",,Normalized abundance,,,,,,Raw abundance,,,,,\n,,a,,,b,,,a,,,b,,\n" + body.replace(
        "raw", ""
    )


def tmt_integrator(values):
    columns = {"Index": GENES, "NumberPSM": 9, "ProteinID": IDS, "ReferenceIntensity": 24.0}
    return text(columns | block("{}", values))


MAXQUANT = {"Majority protein IDs": IDS, "Gene names": GENES}
SILAC = MAXQUANT | block("Intensity {}", VALUES + 1e7) | block("Intensity L {}")
SILAC |= block("Intensity H {}", VALUES * 0 + 1e7) | block("Ratio H/L normalized {}", 1e7 / VALUES)
MARKED = {"Protein IDs": "REV__Q1"}, {"Protein IDs": "CON__Q2"}
LAYOUTS = {
    "trimmed": (
        text({"Protein IDs": IDS} | block("LFQ intensity {}"), *MARKED, {"Protein IDs": ""}),
        RUNS,
    ),
    "numbered": (
        text({"No.": range(60), "Protein IDs": IDS, "# PSMs": 4} | block("{}"), *MARKED),
        RUNS,
    ),
    "footer": (text({"id": IDS} | block("{}")) + "Exported on a Monday\n", RUNS),
    "tmt": (
        text(
            MAXQUANT
            | {
                "Reporter intensity corrected 1": 5e9,
                "LFQ intensity A": 5e9,
                "LFQ intensity B": 5e9,
            }
            | block("Reporter intensity corrected {}", names=CHANNELS)
        ),
        CHANNELS,
    ),
    "discoverer": (discoverer(str), FILES),
    "discoverer for R": (discoverer(lambda h: h.translate(dict.fromkeys(b"():"))), FILES),
    "spectronaut": (spectronaut("[1] {}.raw"), RUNS),
    "spectronaut from R": (spectronaut("X.1..{}.raw"), RUNS),
    "spectronaut long": (spectronaut_long(), RUNS),
    "perseus": (perseus(), RUNS),
    "progenesis": (progenesis(), RUNS),
    "abundances": (tmt_integrator(np.log2(VALUES)), RUNS),
    "ratios": (tmt_integrator(np.log2(VALUES) - 24), RUNS),
}


def run(content, names=RUNS, **settings):
    sheet = DATA.samples.assign(sample=names)[["sample", "condition"]]
    matrix = MemoryFile("table.txt", content.encode()) if isinstance(content, str) else content
    return Computed(**{"matrix": matrix, "samples": sheet, "test": "condition"} | settings)


@pytest.fixture(scope="module")
def plain():
    return run(text({"id": IDS} | block("{}"))).results


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_plain_tables_results(layout, plain, tmp_path):
    content, names = LAYOUTS[layout]
    found = run(content, names)
    features = found.emitted["features"][0]
    accessions = dict(zip(features["feature"], features["accession"], strict=True))
    results = found.results.rename(index=accessions)
    np.testing.assert_allclose(results.p_value[plain.index], plain.p_value, rtol=1e-7)
    assert len(accessions) == len(IDS)
    assert "G0" not in content or features["gene"][0] == "G0"

    (path := tmp_path / "table.txt").write_text(content)
    assert Computed("diff-matrix", matrix=path).metrics["n_samples"] == 6
    assert layout in ("numbered", "footer") or kind_for(path).name == "diff-matrix"


def test_silac_is_read_as_ratios_or_by_label_and_never_summed(plain):
    ratios = run(text(SILAC), norm="log2")
    assert "SILAC ratios H/L" in ratios.summary
    light = run(text(SILAC), norm="log2", quantity="light")
    np.testing.assert_allclose(ratios.results.log2_fc, -light.results.log2_fc, atol=1e-9)
    np.testing.assert_allclose(run(text(SILAC), quantity="light").results.p_value, plain.p_value)
    with pytest.raises(InputError, match=r"SILAC.*add up its labels"):
        run(text(SILAC), [f"Intensity {name}" for name in RUNS])


def test_a_count_is_no_sample_even_if_the_sheet_names_it():
    with pytest.raises(InputError, match="does not have"):
        run(spectronaut("{}"), [f"{name}.PG.NrOfPrecursorsIdentified" for name in RUNS])


def test_a_long_report_with_two_values_for_one_cell_is_refused():
    content = spectronaut_long() + f"{IDS[0]}\tG0\t{RUNS[0]}\t5\n"
    with pytest.raises(InputError, match="'5' differs from row 2"):
        read_protein_table(MemoryFile("t", content.encode()), lambda _: None)


def test_progenesis_blocks_that_lost_their_titles_are_refused():
    mirrored = "\n".join(",".join(line.split(",")[::-1]) for line in progenesis().splitlines())
    with pytest.raises(InputError, match="cannot be told apart"):
        run(mirrored)


def test_the_sheet_of_a_workbook_is_the_one_with_the_samples(plain, tmp_path):
    def workbook(**sheets):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
            for title, table in sheets.items():
                table.to_excel(writer, sheet_name=title, index=False)
        return tmp_path / "book.xlsx"

    legend, table = (
        pd.DataFrame({"Sheet": ["All"], "Rows": [60]}),
        pd.DataFrame({"id": IDS} | block("{}")),
    )
    assert run(workbook(Legend=legend, All=table)).results.p_value.equals(plain.p_value)
    both = workbook(Legend=legend, Hits=table[:9], All=table)
    with pytest.raises(InputError, match=r"'Hits', 'All'.*--worksheet"):
        run(both)
    assert run(both, worksheet="all").results.p_value.equals(plain.p_value)


def test_a_constant_in_the_gaps_is_noticed_and_can_be_read_as_missing(plain):
    content = text({"id": IDS} | block("{}", VALUES.fillna(1)))
    assert "--missing-value 1." in " ".join(run(content).warnings)
    assert run(content, missing_value=1).results.p_value.equals(plain.p_value)


def test_the_rows_of_a_samples_fractions_are_one_if_they_agree(plain):
    content = text({"id": IDS} | block("{}"))
    sheet = pd.concat([DATA.samples] * 2, ignore_index=True).assign(file=range(12))
    assert run(content, samples=sheet).results.p_value.equals(plain.p_value)
    sheet.loc[6, "condition"] = "disease"
    with pytest.raises(InputError, match=r"row 8.*differs from 'control' in row 2"):
        run(content, samples=sheet)


def test_the_keys_of_the_current_h0testr(tmp_path):
    def configured(**keys):
        (tmp_path / "c.toml").write_text("".join(f"{k} = {v!r}\n" for k, v in keys.items()))
        return run(
            text({"id": IDS, "gene": GENES[:30] * 2} | block("{}")), config=tmp_path / "c.toml"
        )

    order = ["normalize", "combine_replicates", "combine_features", "filter", "impute"]
    keys = {
        "data_file_in": "x",
        "normalization_method": "RLE",
        "run_order": order,
        "gene_id_col": "gene",
    }
    assert configured(**keys, feature_aggregation="none").metrics["n_features_read"] == 60
    assert (
        "30 proteins by median_polish"
        in configured(**keys, feature_aggregation="medianPolish").summary
    )
    for key, method in (("feature_aggregation", "robustSummary"), ("test_method", "proda")):
        with pytest.raises(InputError, match=f"does not have the {key} '{method}'"):
            configured(**keys, **{key: method})


def test_an_sdrf_serves_as_the_sheet(plain):
    sdrf = pd.DataFrame(
        {
            "source name": [f"donor {n}" for n in range(6)],
            "comment[data file]": [f"{name}.raw" for name in RUNS],
            "comment[label]": "label free sample",
            "factor value[treatment]": DATA.samples.condition,
        }
    )
    found = run(spectronaut("[1] {}.htrms"), samples=sdrf, test="treatment")
    np.testing.assert_allclose(found.results.p_value, plain.p_value)
