"""Unusual and damaged files, made here."""

import base64
import dataclasses
import gzip
import re
import struct
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from msstore.errors import InputError
from msstore.formats.spectra import SpectraFile, numpress
from msstore.formats.spectra.mzml_templates import Templates
from msstore.formats.spectra.spectrum import Malformed
from support import no_warning, shared_data


def encoded(values, dtype="<f8", compress=zlib.compress):
    return base64.b64encode(compress(np.array(values, dtype).tobytes())).decode()


def cv(accession, value="", more=""):
    return f'<cvParam accession="MS:{accession}" name="term {accession}" value="{value}"{more}/>'


def array(kind, text):
    terms = cv(1000523) + cv(1000574) + cv(kind)
    return f"<binaryDataArray>{terms}<binary>{text}</binary></binaryDataArray>"


def spectrum(scan):
    time = cv(1000016, scan, ' unitAccession="UO:0000031"')
    return (
        f'<spectrum id="scan={scan}" defaultArrayLength="2">{cv(1000511, 2)}'
        f"{cv(1000796, f'title {scan}')}<scanList><scan>{time}</scan></scanList>"
        f"<binaryDataArrayList>{array(1000514, encoded([100, 200 + scan]))}"
        f"{array(1000515, encoded([1, scan]))}</binaryDataArrayList></spectrum>\n"
    )


SCANS = [1, 2, 3, 4, 5, 6]
MZML = (
    '<?xml version="1.0"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml"><run><spectrumList>\n'
    f"{''.join(map(spectrum, SCANS))}</spectrumList></run></mzML>"
)
PEAKS = f'<peaks precision="32">{encoded([100, 1, 200, 2], ">f4", bytes)}</peaks>'
MZXML = (
    f'<mzXML><msRun><scan num="7" msLevel="1" peaksCount="2" retentionTime="PT1M2.5S">{PEAKS}'
    f'<scan num="8" msLevel="2" peaksCount="2" polarity="-">'
    f'<precursorMz precursorScanNum="7" activationMethod="ETD">200</precursorMz>{PEAKS}</scan>'
    '</scan><scan num="9" msLevel="1" peaksCount="0"><peaks>AAAAAAAAAAA=</peaks></scan>'
    "</msRun></mzXML>"
)
MGF = (
    "CHARGE=3+\nBEGIN IONS\nTITLE=café.12.12.3\nPEPMASS=500.5 1000\nRTINSECONDS=60-62\n"
    "100.5 10 1+\n200.5\t20\nEND IONS\n# a comment\nBEGIN IONS\nPEPMASS=600\nCHARGE=2-\n"
    "300 1e3\nEND IONS"
)


def saved(content, name="it's a fíle.dat"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def read(content, **options):
    return list(SpectraFile(saved(content), no_warning, **options))


def plain(spectra):
    return [
        [v.tolist() if isinstance(v, np.ndarray) else v for v in dataclasses.astuple(spectrum)]
        for spectrum in spectra
    ]


def test_templates_give_what_the_xml_parser_gives(monkeypatch):
    paths = sorted(shared_data("variants").glob("*/*.mzML"))
    hits, read_template = [], Templates.read
    monkeypatch.setattr(Templates, "read", lambda *a: hits.append(read_template(*a)) or hits[-1])
    fast = [plain(SpectraFile(path, keep_terms=True)) for path in paths]
    assert len(hits) > 150
    assert all(hits)
    monkeypatch.setattr(Templates, "read", lambda *_: None)
    assert fast == [plain(SpectraFile(path, keep_terms=True)) for path in paths]


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace('"', "'"),
        lambda text: re.sub(r'(accession="\S+) (name="[^"]+") (value="[^"]*")', r"\3 \2 \1", text),
        lambda text: re.sub(r"<(/?)(?=\w)", r"<\1ms:", text).replace("xmlns=", "xmlns:ms="),
        lambda text: re.sub(r"(<binary>.{8})", "\\1\n  ", text),
        lambda text: re.sub(r"(<binary>.{8})", "\\1&#10;", text),
        lambda text: text.replace("title 5", "title&#32;5"),
        lambda text: text.replace(spectrum(5), f"<!--{spectrum(8) * 3}-->{spectrum(5)}"),
        lambda text: text.replace(spectrum(5), spectrum(5).replace("</spectrum>", "</spectrum >")),
    ],
)
def test_equivalent_xml_is_read_alike(rewrite):
    spectra = read(rewrite(MZML))
    assert [(s.scan, s.title, s.time_s, s.mz[1], s.intensity[1]) for s in spectra] == [
        (scan, f"title {scan}", 60 * scan, 200 + scan, scan) for scan in SCANS
    ]


def test_escapes_and_a_change_of_unit_in_late_spectra():
    changed = spectrum(5).replace("title 5", "&quot;a&amp;lt;").replace("UO:0000031", "UO:0000010")
    spectra = read(MZML.replace(spectrum(5), changed).replace("title 6", "café"))
    assert [(s.title, s.time_s) for s in spectra[4:]] == [('"a&lt;', 5), ("café", 360)]


def test_a_time_without_a_unit_is_reported_once():
    warnings = []
    file = SpectraFile(saved(MZML.replace(' unitAccession="UO:0000031"', "")), warnings.append)
    assert [spectrum.time_s for spectrum in file] == SCANS
    assert ["no unit" in warning for warning in warnings] == [True]


def test_nested_mzxml_scans_keep_their_order():
    survey, fragments, empty = read(MZXML)
    assert [s.scan for s in (survey, fragments, empty)] == [7, 8, 9]
    assert (survey.time_s, survey.precursors, len(empty.mz)) == (62.5, (), 0)
    assert (fragments.polarity, list(fragments.mz)) == ("negative", [100, 200])
    assert fragments.precursors[0].activation == ("MS:1000598",)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_mgf_as_it_is_saved(encoding, line_end):
    first, second = read(MGF.replace("\n", line_end).encode(encoding))
    assert (first.native_id, first.scan, first.time_s) == ("café.12.12.3", 12, 60)
    assert (list(first.mz), list(first.intensity)) == ([100.5, 200.5], [10, 20])
    assert [s.precursors[0].charge for s in (first, second)] == [3, 2]
    assert (second.native_id, second.scan, second.polarity) == ("index=1", None, "negative")


@pytest.mark.parametrize("content", [MZML.encode(), MZXML.encode(), gzip.compress(MZML.encode())])
def test_a_file_cut_anywhere_is_an_error(content):
    ends = [found.end() for found in re.finditer(b"</spectrum>|</scan>|</run>", content)]
    for size in {*range(0, len(content), 37), *ends, len(content) - 1}:
        with pytest.raises(InputError):
            read(content[:size])


def test_mgf_cut_anywhere_but_between_spectra_is_an_error():
    content = MGF.encode()
    between = range(content.index(b"END IONS") + 8, content.rindex(b"BEGIN") + 1)
    for size in set(range(len(content))) - set(between):
        with pytest.raises(InputError):
            read(content[:size])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_refused(encoding):
    doctype = '<!DOCTYPE mzML [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>\n<mzML'
    with pytest.raises(InputError, match="DOCTYPE"):
        read(MZML.replace("<mzML", doctype).replace("title 1", "&b;").encode(encoding))


@pytest.mark.parametrize("scan", [1, 5])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r"<binary>[^<]+", "<binary>" + encoded(np.zeros(10**6)), "inflates past its declared 2"),
        (r"<binary>[^<]+", "<binary>" + encoded([1]), "holds 1 values, but 2"),
        (r"<binary>[^<]+", "<binary>", "holds 0 values, but 2"),
        (r"<binary>.{4}", "<binary>!!!!", "not valid base64"),
        (r"<binary>.{4}", "<binary>AAAA", "compressed array is damaged"),
        (r".{4}</binary>", "</binary>", "cut short"),
        ('Length="2"', 'Length="2000000000"', "the limit is 50,000,000"),
        ("MS:1000574", "MS:1003826", "encoding is not supported"),
        ("UO:0000031", "UO:0000033", "unknown unit"),
        ("<scanList>", '<referenceableParamGroupRef ref="x"/><scanList>', "'x' is not defined"),
    ],
    ids=range(10),
)
def test_a_bad_spectrum_is_named(scan, old, new, message):
    broken = re.sub(old, new, spectrum(scan), count=1)
    with pytest.raises(InputError, match=f"fíle.dat: spectrum 'scan={scan}' .*{message}"):
        read(MZML.replace(spectrum(scan), broken))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a\tb\n1\t2\n", "not mzML, mzXML or MGF"),
        ("<html></html>", "not mzML, mzXML or MGF"),
        (MGF.replace("200.5\t20", "200;5 20"), "'200;5 20' is not an m/z"),
        (MGF.replace("200.5\t20", "200.5"), "'200.5' is not an m/z"),
        (MGF.replace("END IONS\n#", "#"), "spectrum 1 has no END IONS"),
    ],
)
def test_other_bad_files(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_stale_index_is_not_believed():
    source = (shared_data("variants") / "spectra/test_blast_validate.mzML").read_bytes()
    first, second, _ = re.findall(rb">(\d+)</offset>", source)
    swapped = source.replace(b">%s</offset>" % second, b">%s</offset>" % first)
    for content in (swapped, source.replace(b"<run ", b"\n" * 99 + b"<run ")):
        assert len(SpectraFile(saved(content)).by_scan(3252).mz) == 179


def test_a_scan_number_that_two_spectra_have_is_refused():
    file = SpectraFile(saved(MZML.replace('id="scan=5"', 'id="function=2 scan=4"')))
    assert file.by_id("function=2 scan=4").position == 5
    with pytest.raises(InputError, match="2 spectra with scan number 4"):
        file.by_scan(4)


def test_numpress_half_bytes_by_hand():
    # 0 is the half-byte 8, 23 is 6 7 1, and -1 is f f.
    assert list(numpress.DECODERS["pic"](bytes.fromhex("8671"))) == [0, 23]
    packed = struct.pack(">d", 10) + struct.pack("<2I", 1000, 1100) + bytes.fromhex("ff80")
    assert list(numpress.DECODERS["linear"](packed)) == [100, 110, 119.9, 129.8]


@given(st.sampled_from(sorted(numpress.DECODERS)), st.binary(max_size=40))
def test_any_numpress_bytes_give_values_or_a_fault(scheme, data):
    with suppress(Malformed):
        assert numpress.DECODERS[scheme](data).dtype == np.float64


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from([MZML, MZXML, MGF]),
    st.floats(0, 1),
    st.integers(0, 30),
    st.binary(max_size=6) | st.text("<>\"'&=/-.09e \n", max_size=4).map(str.encode),
)
def test_any_edit_gives_spectra_or_an_input_error(text, where, removed, added):
    content, at = text.encode(), int(where * len(text))
    with suppress(InputError):
        spectra = list(SpectraFile(saved(content[:at] + added + content[at + removed :])))
        assert all(len(s.mz) == len(s.intensity) for s in spectra)
