"""From columns of intensities to one row per measured value, each with its sample."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from msstore.arrays import Flags
from msstore.formats.file_names import file_stem
from msstore.formats.search_results.coded import first_rows, floats, group_numbers, spread
from msstore.formats.search_results.rows import Rows, intensity_name

_OF_THE_ROW = (
    *("sequence", "peptidoform", "charge", "accession", "gene"),
    *("is_contaminant", "proteins", "protein", "description"),
)
_OF_THE_SAMPLE = ("sample", "file", "file_stem", "label")


def long_quantities(rows: Rows, is_target: Flags) -> tuple[pa.Table, NDArray[np.int32]]:
    """With the row that each comes from. `rows` has its peptides, proteins and `accepted`."""
    channels, naming = rows.layout.channels, ("sample", "file", "channel", "label")
    places = group_numbers([rows[name] for name in naming])
    first = first_rows(places)
    named = list(zip(*(rows[name].take(first).to_pylist() for name in naming), strict=True))
    # MSstats calls every value of an unlabelled experiment light.
    is_labelled = len({label for *_, label in named}) > 1
    samples: list[tuple[str | None, ...]] = []
    taken, codes, values = [], [], []
    for index, column in enumerate(channels):
        intensities = floats(rows[intensity_name(index)])
        measured = np.flatnonzero(is_target & ~np.isnan(intensities)).astype(np.int32)
        taken.append(measured)
        values.append(intensities[measured])
        codes.append(places[measured] + len(samples))
        for sample, file, channel, label in named:
            file, channel = column.file or file, column.channel or channel
            stem = file and file_stem(file)
            sample = column.sample or sample or stem or column.header
            label = channel or (label if is_labelled else None)
            samples.append((f"{sample}:{channel}" if channel else sample, file, stem, label))
    rows_taken, sample_codes = pa.array(np.concatenate(taken)), pa.array(np.concatenate(codes))
    table = pa.table(
        {
            **{
                name: spread([sample[index] for sample in samples], sample_codes)
                for index, name in enumerate(_OF_THE_SAMPLE)
            },
            **{name: rows[name].take(rows_taken) for name in (*_OF_THE_ROW, "accepted")},
            "intensity": np.concatenate(values),
        }
    )
    return table, rows_taken.to_numpy()
