"""The dashboard's bundle. `scripts/prove_superset.py` tries it in Superset itself."""

import json
import zipfile

from msstore.report.superset import write_dashboard


def parts_of(source):
    with zipfile.ZipFile(write_dashboard(source, "dashboard.zip")) as bundle:
        files = {name: json.loads(bundle.read(name)) for name in bundle.namelist()}
    return {
        kind: [content for name, content in files.items() if name.split("/")[1] == kind]
        for kind in ("datasets", "charts", "dashboards")
    }


def test_every_chart_and_filter_has_its_dataset():
    parts = parts_of("/lab/snapshot.duckdb")
    filters = parts["dashboards"][0]["metadata"]["native_filter_configuration"]
    used = {chart["dataset_uuid"] for chart in parts["charts"]}
    used |= {target["datasetUuid"] for each in filters for target in each["targets"]}
    assert used == {dataset["uuid"] for dataset in parts["datasets"]}


def test_a_second_source_brings_no_dataset_of_the_same_name():
    first, again, second = (
        {dataset["table_name"] for dataset in parts_of(source)["datasets"]}
        for source in ("/lab/snapshot.duckdb", "/lab/snapshot.duckdb", "postgresql://ana@db/lab")
    )
    assert first == again
    assert len(first | second) == 2 * len(first)
