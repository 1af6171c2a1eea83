"""Writing imzML images through pyimzML. The same name and pixels always give the same bytes."""

from __future__ import annotations

import hashlib
import uuid
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray

Pixel = tuple[int, int, NDArray[Any], NDArray[Any]]
"""x, y, m/z and intensities."""

_PIXEL_SIZE = (
    '  <cvParam cvRef="IMS" accession="{}" name="{}" value="{:g}" unitCvRef="UO" '
    'unitAccession="UO:0000017" unitName="micrometer"/>\n    '
)
_IMAGING_VOCABULARY = (
    '<cvList count="3">\n    <cv id="IMS" fullName="Mass Spectrometry Imaging Ontology" '
    'version="1.1.0" URI="https://raw.githubusercontent.com/imzML/imzML/master/imagingMS.obo"/>'
)
_MENDS = {
    '"instrumentConfiguration0"': '"IC1"',
    'name="ms level" value="0"': 'name="ms level" value="1"',
    '<cvList count="2">': _IMAGING_VOCABULARY,
    "<cv uri=": "<cv URI=",
}


def write_imzml(
    path: Path,
    pixels: Iterable[Pixel],
    *,
    mode: Literal["processed", "continuous"] = "processed",
    polarity: str | None = "positive",
    pixel_size_um: tuple[float, float] | None = None,
    z: Iterable[int] | None = None,
) -> Path:
    """Centroids, with 64-bit m/z and 32-bit intensities. Every pixel needs a peak."""
    from pyimzml.ImzMLWriter import IMZML_TEMPLATE, ImzMLWriter
    from wheezy.template import CoreExtension, DictLoader, Engine

    sections = iter(z) if z is not None else count()
    with ImzMLWriter(str(path), mode=mode, polarity=polarity) as writer:
        # Left alone, it would draw a random UUID and write the whole path, unescaped, as an id.
        writer.uuid, writer.run_id = uuid.uuid5(uuid.NAMESPACE_OID, path.name), "image"
        writer.sha1 = hashlib.sha1(writer.uuid.bytes, usedforsecurity=False)
        writer.ibd.seek(0)
        writer.ibd.write(writer.uuid.bytes)
        loader = DictLoader({"imzml": _completed(IMZML_TEMPLATE, pixel_size_um)})
        writer.imzml_template = Engine(loader, [CoreExtension()]).get_template("imzml")
        for (x, y, mz, intensities), section in zip(pixels, sections, strict=False):
            writer.addSpectrum(mz, intensities, (x, y) if z is None else (x, y, section))
    return path.with_suffix(".imzML")


def _completed(template: str, pixel_size_um: tuple[float, float] | None) -> str:
    """With the pixel size, and without the slips that a strict reader would trip on."""
    names = (("IMS:1000046", "pixel size (x)"), ("IMS:1000047", "pixel size y"))
    sizes = zip(names, pixel_size_um or (), strict=False)
    terms = "".join(_PIXEL_SIZE.format(*name, size) for name, size in sizes)
    template = template.replace("</scanSettings>", f"{terms}</scanSettings>")
    for slip, right in _MENDS.items():
        template = template.replace(slip, right)
    return template
