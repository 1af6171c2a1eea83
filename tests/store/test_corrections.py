"""Runs that are older than their method, or than one of its settings."""

import json
from dataclasses import dataclass, replace

import pytest

from msstore.analyses.zmap import spec
from msstore.contract.parameters import setting
from msstore.store.bundle import read_manifest


@pytest.fixture
def change_kind(monkeypatch):
    def change(**changes):
        kinds = [replace(k, **changes) if k.name == "zmap" else k for k in spec.KINDS]
        monkeypatch.setattr(spec, "KINDS", tuple(kinds))

    return change


ZMAP = next(kind for kind in spec.KINDS if kind.name == "zmap")


@dataclass(frozen=True)
class Later(ZMAP.parameters):
    polish: bool = setting(True, "Came later.", before=False)
    shine: float | None = setting(1.5, "Came later, and does not say what was before.")


def test_a_corrected_method_is_not_reused_and_marks_its_old_runs(change_kind, cli, store, tmt):
    first = store.run("zmap", **tmt)
    change_kind(corrections=(*ZMAP.corrections, "The curve was too low."))
    second = store.run("zmap", **tmt)
    assert (second.is_reused, second.replaced) == (False, first.run_id)
    assert list(store.sql("from v_runs order by run_id").method_revision.diff()[1:]) == [1]
    assert list(store.runs().correction.notna()) == [True, False]
    for command in (["list"], ["show", 1]):
        assert "The curve was too low." in cli("runs", *command).out
    assert "too low" not in cli("runs", "show", 2).out
    assert "too low" in cli("runs", "rerun", 1).err


def test_stale_follow_ups_of_a_corrected_method_are_not_sent_to_refresh(
    monkeypatch, store, tmt, caplog
):
    store.run("zmap qc", store.run("zmap", **tmt))
    kinds = [replace(k, corrections=(*k.corrections, "It was wrong.")) for k in spec.KINDS]
    monkeypatch.setattr(spec, "KINDS", tuple(kinds))
    store.run("zmap", **tmt)
    assert "give each command again" in caplog.text
    assert "runs refresh" not in caplog.text


def test_a_rerun_keeps_the_behaviour_from_before_a_setting(change_kind, store, tmt, caplog):
    store.run("zmap", **tmt)
    change_kind(parameters=Later)
    assert store.get(1).parameters["polish"] is False
    assert store.rerun(1).parameters["polish"] is False
    assert "may differ: the run predates --shine" in caplog.text
    assert store.rerun(1, window=300).parameters["polish"] is False
    assert store.rerun(1, polish=True).parameters["polish"] is True


def test_a_rerun_leaves_unset_what_was_recorded_as_null(change_kind, store, tmt):
    change_kind(parameters=Later)
    (bundle,) = store.export_runs(store.run("zmap", **tmt), out="bundles")
    manifest = json.loads((bundle / "manifest.json").read_text(encoding="utf-8"))
    manifest["record"]["parameters"]["shine"] = None
    del manifest["record"]["method_revision"]
    (bundle / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
    assert read_manifest(bundle).record.method_revision == 1
    store.delete(1)
    store.import_runs(bundle)
    assert store.rerun("latest").parameters["shine"] is None
