"""Write this folder's archive. Run it with release 0.1.0 installed, in the empty folder /srv/lab.

It is that release's demo on smaller data, with a replaced run and a user's own table and view.
The archive holds the store, a bundle of each run, and the inputs.
"""

import tarfile
from functools import partial
from pathlib import Path

import duckdb

import msstore
from msstore.simulate import diff, imaging, mobility, motifs, variants, zmap

assert msstore.__version__ == "0.1.0"


def smaller(function, *sizes):
    return lambda *given, **named: function(*sizes, *given[len(sizes) :], **named)


zmap.same_design = motifs.same_design = smaller(zmap.same_design, 600, 2, 4)
zmap.cohort = smaller(zmap.cohort, 600, 3)
zmap.gene_sets = smaller(zmap.gene_sets, 600)
diff.label_free = smaller(diff.label_free, 200)
diff.range = lambda stop: range(min(stop, 200))
imaging.proteome = smaller(imaging.proteome, 50)
imaging.Conditions = smaller(imaging.Conditions, (9, 6))
variants.proteome = smaller(variants.proteome, 160)
variants.write_search = partial(
    lambda write, *given, **named: write(*given, **named | {"n_noise_peaks": 5}),
    variants.write_search,
)
mobility.CeRun = partial(mobility.CeRun, n_noise_peaks=1)

store = msstore.open("msstore.duckdb")
store.demo()
store.rerun(store.runs(kind="diff").run_id.max(), norm="cpm")
with duckdb.connect(store.path) as connection:
    connection.execute(
        "CREATE TABLE my_notes AS SELECT run_id, 'looks good' AS note FROM runs;"
        "COMMENT ON TABLE my_notes IS 'Mine';"
        "CREATE VIEW my_view AS SELECT project, note FROM v_runs JOIN my_notes USING (run_id)"
    )
store.export_runs(*store.runs().run_id, out="bundles")
with tarfile.open(Path(__file__).with_name("lab.tar.xz"), "w:xz", preset=9) as archive:
    for name in ("msstore.duckdb", "bundles", "msstore-demo"):
        archive.add(name)
