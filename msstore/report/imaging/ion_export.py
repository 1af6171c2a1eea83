"""The accepted ions of every pixel as imzML, for Cardinal, SCiLS Lab and other viewers."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from msstore.contract.names import file_name
from msstore.contract.stored import StoredRun, refuse_overwriting
from msstore.errors import InputError, counted
from msstore.formats.imzml.writer import write_imzml
from msstore.formats.tables.listing import Rows, write_file
from msstore.report.imaging.canvas import pixel_size
from msstore.report.imaging.ion_values import places_in, stored_values, values_from_file

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("msstore")


def accepted_ions(run: StoredRun, folder: Path) -> Iterator[Path]:
    """An image for each of the run's, all on one axis of calculated m/z, and a table of those."""
    files = run.query(
        "SELECT * FROM imaging_files WHERE run_id = $run AND n_pixels > 0 ORDER BY position"
    )
    ions = run.query(
        "SELECT mz, accession, gene, peptide, modifications, adduct, formula, charge, file, "
        "observed_mz FROM v_imaging_peptides WHERE run_id = $run AND accepted "
        "ORDER BY mz, intensity DESC, protein, peptide, file"
    )
    if files.empty or ions.empty:
        return
    (folder := folder / "imzml").mkdir(exist_ok=True)
    legend = ions.drop(columns=["file", "observed_mz"]).drop_duplicates()
    yield write_file(Rows.from_frame(legend), refuse_overwriting(run.record, folder / "ions.csv"))
    taken: set[str] = set()
    for file in files.itertuples():
        name = file_name(file.file.rsplit(".", 1)[0])
        name += f"_{file.position}" * (name.casefold() in taken)
        taken.add(name.casefold())
        paths = [folder / f"{name}_ions.{suffix}" for suffix in ("imzML", "ibd")]
        xml, _ = (refuse_overwriting(run.record, path) for path in paths)
        if _write(run, file, ions, xml):
            yield from paths


def _write(run: StoredRun, file: Any, ions: pd.DataFrame, path: Path) -> bool:
    places = places_in(run, file.file, ions)
    observed = np.unique(list(places.values()))
    values = stored_values(run, file.file, observed, file.image_ppm)
    if len(lacking := observed[~np.isin(observed, list(values))]):
        try:
            values |= values_from_file(run, file.file, file.position, lacking, file.image_ppm, None)
        except InputError:
            log.warning(
                f"{path.name} lacks {counted(len(lacking), 'ion')}: the run did not store their "
                f"images, and {file.file} has moved or changed."
            )
    mz = np.array(sorted(mz for mz, place in places.items() if place in values))
    if not len(mz):
        return False
    matrix = np.column_stack([values[places[one]] for one in mz.tolist()])
    pixels = run.arrow(
        "SELECT x, y, z FROM imaging_pixels WHERE run_id = $run AND file = $file ORDER BY pixel",
        file=file.file,
    )
    x, y, z = (pixels[axis].to_pylist() for axis in "xyz")
    signs = set(np.sign(ions.charge))
    write_imzml(
        path,
        ((column, row, mz, heights) for column, row, heights in zip(x, y, matrix, strict=True)),
        mode="continuous",
        polarity=None if len(signs) > 1 else "positive" if signs == {1} else "negative",
        pixel_size_um=pixel_size(run, file.file),
        z=z if set(z) != {1} else None,
    )
    return True
