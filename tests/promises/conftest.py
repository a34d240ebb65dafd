import pytest


@pytest.fixture(autouse=True)
def student_folder(tmp_path, monkeypatch, no_databases):
    """Each test works in an empty folder with no databases, as `check` may save a file where it runs."""
    folder = tmp_path / "lessons"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder
