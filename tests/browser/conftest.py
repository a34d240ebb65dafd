import os
import shutil
from pathlib import Path

import pytest
import servers
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="package")
def browser():
    found = os.environ.get("ECGLAB_CHROMIUM") or next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not found:
        pytest.skip("needs Chromium: put it on the PATH, or set ECGLAB_CHROMIUM")
    with sync_playwright() as playwright:
        yield servers.launch(playwright, found)


@pytest.fixture
def page(browser):
    """A page. The test fails if it asks any other machine for anything."""
    page = servers.new_page(browser)
    yield page
    page.context.close()
    assert page.outside == []


@pytest.fixture
def installed(request):
    """The environment that --installed names."""
    return Path(request.config.getoption("--installed") or pytest.skip("needs --installed"))


@pytest.fixture(scope="package")
def lessons_folder(tmp_path_factory):
    """The folder that `lab` serves. A test may put a notebook of its own there."""
    return tmp_path_factory.mktemp("lab") / "ecglab-lessons"


@pytest.fixture(scope="package")
def lab(browser, lessons_folder):
    """The address and the token of `ecglab`, started in an empty folder with no databases."""
    with servers.serve(lessons_folder.parent, environment={"ECGLAB_DATA": "none"}) as server:
        yield server


@pytest.fixture(scope="package")
def board():
    with servers.SocketBoard() as board:
        yield board


@pytest.fixture(scope="package")
def apps_folder(tmp_path_factory):
    """Where `apps` runs, and keeps its temporary files."""
    return tmp_path_factory.mktemp("apps")


@pytest.fixture(scope="package")
def apps(browser, apps_folder, board):
    """The address of `ecglab apps`, with no databases."""
    environment = {"ECGLAB_DATA": "none", "ECGLAB_PORTS": board.url, "TMPDIR": str(apps_folder)}
    with servers.serve(apps_folder, "apps", environment=environment) as server:
        yield server[0]
