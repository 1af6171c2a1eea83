"""The pixel values of ion images: from the store, or from the imzML file where it kept none."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from msstore.contract.stored import StoredRun
from msstore.errors import InputError
from msstore.formats.checksums import sha256_of
from msstore.formats.imzml.ibd import find_ibd, is_imzml

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("msstore")


def places_in(run: StoredRun, file: str, ions: pd.DataFrame) -> dict[float, float]:
    """For the `mz` of each match, where the ion was seen in this file.

    Else it is where the file's mass offset would put it, or failing that where another file has it.
    """
    offsets = run.arrow(
        "SELECT median(mass_offset_ppm) FROM imaging_regions WHERE run_id = $run AND file = $file",
        file=file,
    )
    ranked = ions.sort_values("file", key=lambda files: files != file, kind="stable")
    first, offset = ranked.drop_duplicates("mz"), offsets[0][0].as_py()
    observed = first.observed_mz
    if offset is not None:
        observed = observed.where(first.file == file, first.mz * (1 + offset * 1e-6))
    return dict(zip(first.mz.tolist(), observed.tolist(), strict=True))


def stored_values(
    run: StoredRun, file: str, mz: NDArray[np.float64], ppm: float
) -> dict[float, NDArray[np.float32]]:
    """For those m/z that the run kept an image of."""
    where = "FROM imaging_ion_images WHERE run_id = $run AND file = $file"
    kept = run.arrow(f"SELECT mz {where}", file=file)["mz"].to_numpy()
    if not len(kept):
        return {}
    nearest = {float(value): float(kept[np.abs(kept - value).argmin()]) for value in mz}
    close = {value: at for value, at in nearest.items() if abs(at - value) <= value * ppm * 0.5e-6}
    rows = run.arrow(
        f"SELECT mz, intensities {where} AND list_contains($mz, mz)",
        file=file,
        mz=[*close.values(), 0.0],
    )
    images = dict(zip(rows["mz"].to_pylist(), rows["intensities"], strict=True))
    return {value: images[at].values.to_numpy() for value, at in close.items()}


def values_from_file(
    run: StoredRun,
    file: str,
    position: int,
    mz: NDArray[np.float64],
    ppm: float,
    folder: Path | None,
) -> dict[float, NDArray[np.float32]]:
    """Read the run's file at `position`, from 1, after making sure that it has not changed."""
    from msstore.formats.imzml.image import open_image
    from msstore.formats.imzml.ion_images import read_ion_images

    inputs = [given for given in run.record.inputs if given.role == "files"]
    is_ibd = [index > 0 and is_imzml(inputs[index - 1].file) for index in range(len(inputs))]
    index = [index for index, flag in enumerate(is_ibd) if not flag][position - 1]
    xml, ibd = inputs[index : index + 2]
    path = folder / xml.file if folder else Path(xml.path or xml.file)
    if not path.is_file():
        raise InputError(
            f"Run {run.run_id} stored the images of its best proteins only, and {path} is not "
            "there to read the others from. Name its folder with --data."
        )
    if sha256_of(path) != xml.sha256 or find_ibd(path).stat().st_size != ibd.size_bytes:
        raise InputError(f"{path} is not the file that run {run.run_id} analysed; it has changed.")
    pixels = run.query(
        "SELECT pixel, coalesce(mass_shift_ppm, 0) AS shift FROM imaging_pixels "
        "WHERE run_id = $run AND file = $file ORDER BY pixel",
        file=file,
    )
    shifts, centres, given = pixels["shift"].to_numpy(), np.unique(mz), run.record.parameters
    # The first revision of the method took an ion's tallest point, and did not sum them.
    merge_ppm = given["ppm"] * (run.record.method_revision > 1)
    image = open_image(path, log.warning, ppm=merge_ppm, numbers=pixels.pixel.to_numpy(np.int64))
    values = read_ion_images(
        image,
        centres,
        ppm,
        normalize=given["normalize"] == "tic",
        shifts_of=lambda block: shifts[block.pixels],
    )
    return dict(zip(centres.tolist(), values.T, strict=True))
