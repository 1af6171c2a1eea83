import json
import os
import shutil
import time
from dataclasses import dataclass

import pytest
from hypothesis import settings

import msstore
from msstore.cli.main import main
from msstore.simulate.zmap import same_design

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Parallel workers, which start later, already fill the cores; BLAS threads would only spin."""
    if config.getoption("numprocesses", None):
        os.environ.setdefault("OMP_NUM_THREADS", "1")
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_make_parametrize_id(val, argname):
    """Gzipped bytes hold the time, and parallel workers must agree on every test's id."""
    return argname if isinstance(val, bytes) else None


@dataclass
class Result:
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("MSSTORE_DB", "COLUMNS"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process. Its store is that of the `store` fixture."""

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Result(code, *capsys.readouterr())

    return run


@pytest.fixture
def store(tmp_path):
    return msstore.open(tmp_path / "msstore.duckdb", wait=5)


@pytest.fixture
def tmt(tmp_path):
    """The arguments of a small, quick run."""
    return same_design(1200, 1, 4).write(tmp_path, "tmt")


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """A folder in which the demo has run. It is made once, and must not be changed."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "demo"
    done = folder.with_name("demo.done")
    try:
        folder.mkdir()
    except FileExistsError:
        while not done.exists():
            time.sleep(0.2)
        return folder
    try:
        msstore.open(folder / "msstore.duckdb").demo()
    finally:
        done.touch()
    return folder


@pytest.fixture
def demo_store(demo_folder, tmp_path, store):
    """The `store` fixture, holding a copy of the demo, with its files in `msstore-demo`."""
    shutil.copytree(demo_folder, tmp_path, dirs_exist_ok=True)
    return store
