"""Real files of every format, against facts from a separate plain reading of each."""

import csv

import pytest

from msstore.formats.search_results.reading import read_search
from support import shared_data

_DISTINCT = {
    "sequences": "sequence",
    "peptidoforms": "peptidoform",
    "files": "file",
    "samples": "sample",
}
_TEXTS = ("file", "sample", "spectrum_id", "sequence", "charge", "peptidoform", "accession")
_NUMBERS = ("score", "q_value", "time_s", "intensity")


def is_the_example(row, line):
    texts = [name for name in _TEXTS if name in row and (name != "file" or "spectrum_id" in row)]
    return all(str(row[name] or "") == line[name] for name in texts) and all(
        row[name] == (pytest.approx(float(line[name]), rel=1e-5) if line[name] else None)
        for name in _NUMBERS
        if name in row
    )


def facts(rows):
    return {
        "rows": len(rows),
        "decoys": sum(bool(row.get("is_decoy")) for row in rows),
        "accepted": sum(bool(row["accepted"]) for row in rows),
        "intensity_sum": sum(row.get("intensity", 0) for row in rows),
        **{n: len({row.get(column) for row in rows} - {None}) for n, column in _DISTINCT.items()},
    }


def test_every_line_of_the_expected_facts_holds():
    folder = shared_data("identifications")
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        lines = list(csv.DictReader(file, delimiter="\t"))
    assert len(lines) > 30
    for name in dict.fromkeys(line["input"] for line in lines):
        search = read_search(folder / name, lambda _: None)
        views = {"v_psms": search.psms, "v_peptide_quantities": search.quantities}
        own = {line["view"]: line for line in lines if line["input"] == name}
        assert {view for view, table in views.items() if table} == set(own), name
        for view, line in own.items():
            rows = views[view].to_pylist()
            found = {key: value for key, value in facts(rows).items() if line[key]}
            assert found == pytest.approx({key: float(line[key]) for key in found}, rel=1e-8), name
            assert any(is_the_example(row, line) for row in rows), name
