"""Checking a written mzML file with tools that are not ours."""

import hashlib
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest
from lxml import etree


@cache
def mzml_schema(name="mzML1.1.2_idx.xsd"):
    folder = Path(find_spec("psims").origin).parent / "validation" / "xsd"
    return etree.XMLSchema(etree.parse(folder / name))


def assert_valid_mzml(path):
    """The schema, every offset of the index, and the checksum."""
    content = Path(path).read_bytes()
    mzml_schema().assertValid(etree.fromstring(content))
    offsets = re.findall(rb'<offset idRef="([^"]*)">(\d+)<', content)
    n_spectra = content.count(b"<spectrum ")
    assert len(offsets) == n_spectra + content.count(b"<chromatogram ")
    for number, (native_id, offset) in enumerate(offsets):
        tag = (b"spectrum", number) if number < n_spectra else (b"chromatogram", number - n_spectra)
        assert content.startswith(b'<%s index="%d" id="%s"' % (*tag, native_id), int(offset))
    assert content.startswith(b"<indexList ", int(re.search(rb"ListOffset>(\d+)", content)[1]))
    covered, tag, rest = content.partition(b"<fileChecksum>")
    assert rest.startswith(hashlib.sha1(covered + tag).hexdigest().encode())


def assert_meets_semantic_rules(path):
    """The PSI's mapping rules, as OpenMS applies them."""
    pyopenms = pytest.importorskip("pyopenms")
    is_valid, errors, _ = pyopenms.MzMLFile().isSemanticallyValid(str(path))
    assert is_valid, sorted(set(errors))


@cache
def vocabulary():
    from psims.controlled_vocabulary import OBOCache

    return OBOCache(enabled=False, use_remote=False).load(
        "http://purl.obolibrary.org/obo/ms/psi-ms.obo"
    )


def read_with_pyteomics(path):
    from pyteomics import mzml

    with mzml.MzML(str(path), use_index=False, cv=vocabulary()) as reader:
        return list(reader)


def read_with_pyopenms(path):
    pyopenms = pytest.importorskip("pyopenms")
    experiment = pyopenms.MSExperiment()
    pyopenms.MzMLFile().load(str(path), experiment)
    return list(experiment)
