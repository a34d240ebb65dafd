import shutil

import pytest

from ecglab import EcgError, datasets


@pytest.fixture(scope="session")
def real():
    """`real("mitdb/100")` loads a database record, or skips the test and says what to fetch."""

    def load(name, lead=None):
        try:
            datasets.path(name)
        except EcgError:
            pytest.skip(f"needs {name}: run `ecglab data fetch {name.split('/')[0]}`, or set ECGLAB_DATA")
        return datasets.load(name, lead)

    return load


@pytest.fixture(scope="session")
def needs():
    """`needs("vfdb")` skips the test if that database, which only training and tests read, is missing."""

    def check(*names):
        for name in names:
            if not (datasets.folder() / name / "RECORDS").is_file():
                pytest.skip(f"needs the database {name}: see data/README.md")

    return check


@pytest.fixture(scope="session")
def program():
    """`program("ngspice")` is its path, or skips the test and names it."""
    return lambda name: shutil.which(name) or pytest.skip(f"needs the program {name}")


@pytest.fixture
def no_databases(tmp_path, monkeypatch):
    """An empty folder of databases."""
    monkeypatch.setenv("ECGLAB_DATA", str(tmp_path / "databases"))
    return tmp_path / "databases"
