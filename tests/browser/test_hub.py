"""docs/jupyterhub_config.py on a real hub. Only the accounts are stand-ins: a test cannot make any."""

import os
import secrets
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
import servers
from playwright.sync_api import expect

from ecglab import simulate
from ecglab.files import write

CONFIG = Path(__file__).parents[2] / "docs/jupyterhub_config.py"
PASSWORD = secrets.token_hex(8)


@pytest.fixture(scope="module")
def hub(browser, tmp_path_factory):
    pytest.importorskip("jupyterhub", reason="needs JupyterHub: uv sync --group hub")
    folder = tmp_path_factory.mktemp("h")  # short, as the kernels' sockets lie below it
    (folder / "data/mitdb").mkdir(parents=True)
    write(simulate.ecg(20, 360, rate=48).recording, folder / "data/mitdb/100.hea")
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
        address, inner, proxy = (f"http://127.0.0.1:{probe.getsockname()[1]}" for probe in probes)
    (folder / "config.py").write_text(f"""
load_subconfig({CONFIG.name!r}, path={str(CONFIG.parent)!r})
del c.Authenticator["allowed_groups"]
c.JupyterHub.authenticator_class, c.DummyAuthenticator.password = "dummy", {PASSWORD!r}
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {str(folder / "{username}")!r}
c.Spawner.environment["JUPYTER_RUNTIME_DIR"] = lambda spawner: spawner.home_dir + "/r"
c.JupyterHub.bind_url, c.JupyterHub.hub_bind_url = {address!r}, {inner!r}
c.ConfigurableHTTPProxy.api_url = {proxy!r}
""")
    log = folder / "hub.log"
    with log.open("wb") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterhub", "-f", "config.py"],
            cwd=folder,
            env=os.environ | {"ECGLAB_DATA": str(folder / "data")},
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        deadline = time.monotonic() + servers.PATIENCE_S
        while "JupyterHub is now running" not in (said := log.read_text(errors="replace")):
            assert server.poll() is None and time.monotonic() < deadline, said
            time.sleep(0.2)
        yield address, folder
    finally:
        server.terminate()
        server.wait(60)


def log_in(page, address, name):
    page.goto(address)
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click(no_wait_after=True)


@pytest.mark.slow
def test_two_students_have_their_own_lessons_and_apps_and_one_data_folder(hub, browser):
    address, folder = hub
    pages = {name: servers.new_page(browser) for name in ("one", "two")}
    for name, page in pages.items():
        log_in(page, address, name)
    for name, page in pages.items():
        expect(page.get_by_role("heading", name="00 · Start here")).to_be_visible()
        servers.run_all(page)
        expect(page.get_by_text("In this strip:").last).to_contain_text("bpm")
        panel = page.locator(".ecglab-panel").last
        panel.get_by_label("Recording", exact=True).select_option("PhysioNet: mitdb/100")
        expect(panel).to_contain_text("48 bpm")
        assert (folder / name / "ecglab-lessons/00_start_here.ipynb").is_file()

    (folder / "one/ecglab-lessons/private.txt").write_text("mine")
    for name, page in pages.items():
        answer = page.goto(f"{address}/user/one/files/private.txt")
        assert (answer.status, answer.text() == "mine") == ((200, True) if name == "one" else (403, False))
    assert pages["one"].goto(f"{address}/user/two/lab").status == 403

    page = pages["two"]
    page.goto(f"{address}/user/two/voila/tree/apps")
    page.get_by_role("link", name="Analyzer").click()
    expect(page.locator(".ecglab-tiles").first).to_contain_text("a minute")
    for page in pages.values():
        page.context.close()
        assert page.outside == []
