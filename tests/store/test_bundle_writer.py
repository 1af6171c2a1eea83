import duckdb
import numpy as np
import pyarrow.parquet as pq
import pytest

from msstore.store import bundle_writer
from msstore.store.bundle import table_file
from msstore.store.sql_text import parquet


def written(folder, table, pieces):
    writer = bundle_writer.BundleWriter(folder)
    for piece in pieces:
        writer.emit(table, piece)
    writer.close()
    path = table_file(folder, table)
    facts = pq.ParquetFile(path).metadata
    sizes = [facts.row_group(group).num_rows for group in range(facts.num_row_groups)]
    assert writer.row_counts == {table: sum(sizes)}
    return duckdb.connect().execute(f"FROM {parquet(path)}").df(), sizes


@pytest.mark.parametrize(
    ("emitted", "room", "groups"),
    [
        ([3, 3, 3, 3], 1000, [10, 2]),
        ([4, 6, 0, 10], 1000, [10, 10]),
        ([7, 25, 1], 1000, [10, 10, 10, 3]),
        ([3, 3, 3, 3], 0, [3, 3, 3, 3]),
    ],
)
def test_rows_keep_their_order_and_fill_row_groups(tmp_path, monkeypatch, emitted, room, groups):
    monkeypatch.setattr(bundle_writer, "_ROW_GROUP", 10)
    monkeypatch.setattr(bundle_writer, "_MAX_WAITING_BYTES", room)
    numbers = np.split(np.arange(sum(emitted)), np.cumsum(emitted)[:-1])
    pieces = [{"protein": own, "sequence": own.astype(str)} for own in numbers]
    rows, sizes = written(tmp_path, "imaging_shuffles", pieces)
    assert rows.protein.tolist() == rows.sequence.astype(int).tolist() == [*range(sum(emitted))]
    assert sizes == groups


def test_rows_of_arrays_do_not_wait(tmp_path):
    pieces = [{"mz": [700.0 + n], "intensities": [[1.0, 2.0]]} for n in range(3)]
    assert written(tmp_path, "imaging_ion_images", pieces)[1] == [1, 1, 1]


def test_an_array_may_be_used_again_once_it_is_emitted(tmp_path):
    def pieces():
        values = np.zeros(2)
        for number in (1, 2, 3):
            values[:] = number
            yield {"mz": values}

    assert written(tmp_path, "imaging_peaks", pieces())[0].mz.tolist() == [1, 1, 2, 2, 3, 3]


def test_extreme_integers_and_text_that_never_repeats_reach_duckdb_unchanged(tmp_path):
    random = np.random.default_rng(0)
    piece = {}
    for name, kind in (("form", np.int32), ("other_mass", np.int64)):
        low, high = np.iinfo(kind).min, np.iinfo(kind).max
        ends = np.array([low, high, low, 0, high, high, -1], kind)
        piece[name] = np.append(ends, random.integers(low, high, 50_000, kind))
    piece["adduct"] = piece["other_mass"].astype(str)
    rows, _ = written(tmp_path, "imaging_ion_forms", [piece])
    assert all(rows[name].tolist() == values.tolist() for name, values in piece.items())
    assert rows.charge.isna().all()
