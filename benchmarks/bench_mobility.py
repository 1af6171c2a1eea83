"""CE-MS: converting, storing and exporting a run of over 200 MB."""

from dataclasses import replace

from benchmarks.harness import Bench
from msstore.simulate.mobility import METABOLITES, PARACETAMOL, PROCAINE, CeRun

# The first peer writes the same terms as we do, but does not sort. The second only copies.
STREAMED = """
import sys
from psims.controlled_vocabulary import OBOCache
from psims.mzml.writer import MzMLWriter
from pyteomics import mzml

def terms(section):
    return [{name: value} for name, value in section.items()]

source, target, count = sys.argv[1:]
offline = OBOCache(enabled=False, use_remote=False)
vocabulary = offline.load("http://purl.obolibrary.org/obo/ms/psi-ms.obo")
kept = ("ms level", "total ion current", "base peak m/z", "base peak intensity")
with MzMLWriter(open(target, "wb"), close=True, vocabulary_resolver=offline) as out:
    out.controlled_vocabularies()
    with out.run(id="run"), out.spectrum_list(count=int(count)):
        for number, s in enumerate(mzml.MzML(source, use_index=False, cv=vocabulary), 1):
            scan = s["scanList"]["scan"][0]
            time = scan["scan start time"]
            mobility = 800**2 / 30 * (60 / (time - 1.5) - 60 / 838.1)
            start = {"name": "scan start time", "value": mobility, "unitName": "second"}
            notes = {"original native id": s["id"], "migration time": time}
            precursor = None
            for p in s.get("precursorList", {}).get("precursor", []):
                ion = p["selectedIonList"]["selectedIon"][0]
                centre, lower, upper = p["isolationWindow"].values()
                precursor = {
                    "mz": ion["selected ion m/z"], "charge": ion["charge state"],
                    "intensity": ion["peak intensity"], "activation": terms(p["activation"]),
                    "isolation_window": [lower, centre, upper], "scan_id": f"scan={number - 1}",
                }
            out.write_spectrum(
                s["m/z array"], s["intensity array"], id=f"scan={number}", centroided=True,
                scan_start_time=start, params=terms({name: s[name] for name in kept} | notes),
                scan_window_list=[list(w.values()) for w in scan["scanWindowList"]["scanWindow"]],
                precursor_information=precursor,
                encoding={"m/z array": 64, "intensity array": 32},
            )
"""
LOADED = """
import sys
import pyopenms

source, target, compression = sys.argv[1:]
run, file = pyopenms.MSExperiment(), pyopenms.MzMLFile()
file.load(source, run)
options = file.getOptions()
options.setCompression(compression == "zlib")
file.setOptions(options)
file.store(target, run)
"""


def measure(bench: Bench) -> None:
    # Half an hour at two survey scans a second, each of 4,000 centroids and with one MS2 scan.
    run = CeRun(start_s=5, end_s=1805, n_fragment_scans=1, n_noise_peaks=4000)
    run = replace(run, cycle_s=bench.size(0.5, 20))
    rows = [f"{c.name}\t{run.arrival_s(c)}\t{c.mobility}\n" for c in (PARACETAMOL, PROCAINE)]
    (bench.folder / "markers.tsv").write_text(f"marker\ttime_s\tmobility\n{''.join(rows)}", "utf-8")
    large = run.write(bench.folder / "large.mzML")
    options = ("--markers", "markers.tsv", "--ramp-s", run.ramp_s, "--out", "converted")
    what = f"mobility run and export, {large.stat().st_size / 1e6:,.0f} MB"

    ours = bench.msstore("mobility", "run", large, *options, repeat=3)
    streamed = bench.python(STREAMED, large, "peer.mzML", 2 * run.n_cycles, needs="psims")
    bench.record(what, ours, "pyteomics + psims", streamed, "ratio ≤ 0.33, under 1 GB")
    for compression in bench.size(("zlib", "none"), ("zlib",)):
        loaded = bench.python(LOADED, large, "peer.mzML", compression, needs="pyopenms", repeat=3)
        peer = f"pyOpenMS load + store, compression {compression}"
        bench.record(what, ours, peer, loaded, "ratio < 1" if compression == "zlib" else "")
    if bench.is_quick:
        return

    rows = [f"{c.name}\t{c.mz}\n" for c in METABOLITES]
    rows += [f"unknown {n}\t{200 + 7.77 * n}\n" for n in range(100 - len(rows))]
    (bench.folder / "compounds.tsv").write_text(f"compound\tmz\n{''.join(rows)}", "utf-8")
    traces = bench.msstore("mobility", "eie", "latest", "--compounds", "compounds.tsv", fresh=False)
    bench.record("mobility eie, 100 compounds in that run", traces)
    small = replace(run, cycle_s=10 * run.cycle_s).write(bench.folder / "small.mzML")
    bench.growth("mobility run and export", ours, bench.msstore("mobility", "run", small, *options))
