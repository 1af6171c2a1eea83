"""Imaging against a whole proteome and of a whole section, beside pyteomics and pyimzML."""

from pathlib import Path

from benchmarks.harness import Bench
from msstore.simulate.imaging import Conditions, tissue
from msstore.simulate.proteome import Protein, proteome, write_fasta

READ_ONLY = """
import sys
from pyimzml.ImzMLParser import ImzMLParser
with ImzMLParser(sys.argv[1]) as image:
    for pixel in range(len(image.coordinates)):
        image.getspectrum(pixel)
"""
DIGEST_ONLY = """
import sys
from pyteomics import fasta, mass, parser
for _, sequence in fasta.read(sys.argv[1]):
    for peptide in parser.cleave(sequence, "trypsin", missed_cleavages=1):
        mass.fast_mass(peptide, charge=1)
"""


def measure(bench: Bench) -> None:
    proteins = proteome(bench.size(20_000, 200))
    fasta = write_fasta(bench.folder / "proteome.fasta", proteins)
    _small_image(bench, proteins, fasta)
    _whole_section(bench, proteins, fasta)


def _small_image(bench: Bench, proteins: list[Protein], fasta: Path) -> None:
    """An image like the demo's, where the candidates are nearly all of the work."""
    conditions = Conditions((24, 18), 3, 8, 2, 2, seen=0.6, n_background=30, n_noise=20)
    image = tissue(proteins, conditions).write(bench.folder / "small.imzML")
    ours, theirs = bench.in_turns(
        lambda: bench.msstore("imaging", "run", image, "--fasta", fasta, "--regions", 3),
        lambda: bench.python(DIGEST_ONLY, fasta),
        repeat=3,
    )
    store_mb = (bench.folder / "msstore.duckdb").stat().st_size / 1e6
    what = f"imaging run, 400 pixels, 20,000 proteins; leaves a store of {store_mb:.0f} MB"
    bench.record(what, ours, "pyteomics, digesting once", theirs, "ratio ≤ 2, store < 100 MB")


def _whole_section(bench: Bench, proteins: list[Protein], fasta: Path) -> None:
    # The tissue leaves out the corners of the grid: these give 10,000 and 100,000 pixels.
    images = []
    for side in bench.size((104, 329), (10, 32)):
        conditions = Conditions(
            (side, side), n_regions=5, drift_ppm=20, n_peaks=bench.size(2000, 500)
        )
        images.append(tissue(proteins, conditions).write(bench.folder / f"side{side}.imzML"))
    small, large = images
    try:
        tenth = bench.msstore("imaging", "run", small, "--fasta", fasta, repeat=2)
        ours, theirs = bench.in_turns(
            lambda: bench.msstore("imaging", "run", large, "--fasta", fasta),
            lambda: bench.python(READ_ONLY, large, needs="pyimzml"),
            repeat=3,
        )
        what = "imaging run, 100,000 pixels of 2,000 peaks, 20,000 proteins"
        bench.record(what, ours, "pyimzML, only reading", theirs, "ratio ≤ 2.5, 1,200 MB")
        bench.growth("imaging run", ours, tenth)
        if not bench.is_quick:
            ingest = bench.msstore("ingest", large)
            bench.record("ingest of that image", ingest, "pyimzML, only reading", theirs)
    finally:
        for image in images:
            image.with_suffix(".ibd").unlink()
