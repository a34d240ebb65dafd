"""`ecglab` and `ecglab apps` print an address that works, and hand the browser one that it can open."""

import json
import os
import platform
import re
import sys

import pytest
import requests
import servers
from jupyter_server.auth import passwd

from ecglab.cli import _address

ONE_PERSON = "root:x:0:0::/root:/bin/sh\nnobody:x:65534:65534::/:/bin/false\nada:x:1000:1000::/h:/bin/sh\n"


def printed_address(folder):
    return re.search(r"into your browser:\s+(\S+)", (folder / "server.log").read_text("utf-8"))[1]


@pytest.fixture
def visitor():
    with requests.Session() as session:
        session.trust_env = False  # no proxy
        yield session


def with_browser(*, personal):
    """The `ecglab` command, with a browser that writes down what it is asked to open."""
    script = (
        "import sys, webbrowser\n"
        "from ecglab.cli import _address, main\n"
        "class Browser(webbrowser.BaseBrowser):\n"
        "    def open(self, url, new=0): print(f'Opened {url} in the browser', flush=True)\n"
        "webbrowser.register('ours', Browser, preferred=True)\n"
        f"_address.skip_redirect_file = lambda: {personal}\n"
        "main([word for word in sys.argv[1:] if word != '--no-browser'])"
    )
    return (sys.executable, "-c", script)


def opened(folder):
    return servers.wait_for_log(folder, r"Opened (\S+) in the browser")[1]


def test_the_printed_address_opens_the_first_lesson(tmp_path, visitor):
    command = with_browser(personal=True)
    with servers.serve(tmp_path, command=command, environment={"JUPYTER_TOKEN": None}) as (server, _):
        url = printed_address(tmp_path)
        assert re.fullmatch(rf"{server}/lab/tree/00_start_here.ipynb\?token=\w{{32,}}", url)
        assert opened(tmp_path) == url
        assert visitor.get(f"{server}/api/contents").status_code == 403
        assert "/login" not in visitor.get(url).url
        assert visitor.get(f"{server}/api/contents").status_code == 200


def test_a_shared_computer_keeps_a_chosen_token_off_the_command_line(tmp_path, visitor):
    with servers.serve(tmp_path, command=with_browser(personal=False)) as (_, token):
        assert printed_address(tmp_path).endswith(f"?token={token}")
        assert "/login" not in visitor.get(printed_address(tmp_path)).url
        assert opened(tmp_path).startswith("file:") and token not in opened(tmp_path)


def test_a_configured_password_is_asked_for(tmp_path, visitor):
    (tmp_path / "JUPYTER_CONFIG_DIR").mkdir()
    settings = {"IdentityProvider": {"hashed_password": passwd("sinus")}}
    (tmp_path / "JUPYTER_CONFIG_DIR/jupyter_server_config.json").write_text(json.dumps(settings))
    with servers.serve(tmp_path, environment={"JUPYTER_TOKEN": None}) as (server, _):
        assert printed_address(tmp_path) == f"{server}/lab/tree/00_start_here.ipynb"
        login = visitor.get(printed_address(tmp_path)).url
        assert "/login" in login
        page = visitor.post(login, {"password": "sinus", "_xsrf": visitor.cookies["_xsrf"]})
        assert page.url == printed_address(tmp_path)


def test_the_apps_need_no_redirect_file(tmp_path, visitor):
    command = with_browser(personal=False)
    with servers.serve(tmp_path, "apps", "--warm", "0", command=command) as (server, _):
        assert printed_address(tmp_path) == opened(tmp_path) == f"{server}/"
        assert "analyzer" in visitor.get(printed_address(tmp_path)).text


@pytest.mark.parametrize(
    ("system", "release", "accounts", "user", "skipped"),
    [
        ("linux", "5.15.167.4-microsoft-standard-WSL2", "", 1000, True),
        ("linux", "6.8.0-generic", ONE_PERSON, 1000, True),
        ("linux", "6.8.0-generic", ONE_PERSON + "bo:x:1001:1001::/b:/bin/sh\n", 1000, False),
        ("linux", "6.8.0-generic", ONE_PERSON, 20345, False),  # an account from a directory
        ("darwin", "24.1.0", ONE_PERSON, 1000, False),
    ],
)
def test_where_the_redirect_file_is_skipped(tmp_path, monkeypatch, system, release, accounts, user, skipped):
    (tmp_path / "passwd").write_text(accounts)
    with monkeypatch.context() as patch:
        patch.setattr(_address, "ACCOUNTS", tmp_path / "passwd")
        patch.setattr(sys, "platform", system)
        patch.setattr(platform, "release", lambda: release)
        patch.setattr(os, "getuid", lambda: user, raising=False)
        assert _address.skip_redirect_file() == skipped
