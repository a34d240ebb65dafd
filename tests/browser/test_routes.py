"""The released routes answer on the real servers, so that bookmarks and links in handouts keep working."""

import ast
import json
import urllib.request
from urllib.parse import urlsplit

import pytest
import servers
from promises import records

ROUTES = records.load_all("routes")


def routes_of(command):
    """Each route of a server, with the text that its answer holds."""
    return [
        pytest.param(route, ast.literal_eval(description.removeprefix("holds")), id=route)
        for subject, description in ROUTES.items()
        for server, route in [subject.rsplit(" ", 1)]
        if server == command
    ]


def get(url, token=None):
    """The path at which the redirects end, and the answer there. An HTTP error is raised."""
    headers = {"Authorization": f"token {token}"} if token else {}
    request = urllib.request.Request(url, headers=headers)
    with servers.direct.open(request, timeout=servers.PATIENCE_S) as answer:
        return urlsplit(answer.url).path, answer.read().decode()


@pytest.mark.parametrize(("route", "text"), routes_of("ecglab"))
def test_a_route_of_the_lessons(lab, route, text):
    address, token = lab
    path, page = get(address + route, token)
    assert path == route and text in page
    if name := route.partition("/lab/tree/")[2]:  # JupyterLab's page is the same for a file that is missing
        assert json.loads(get(f"{address}/api/contents/{name}", token)[1])["type"] == "notebook"


def test_the_bare_address_leads_to_the_first_lesson(lab):
    assert get(*lab)[0] == "/lab/tree/00_start_here.ipynb"


@pytest.mark.slow
@pytest.mark.parametrize(("route", "text"), routes_of("ecglab apps"))
def test_a_route_of_the_apps(page, apps, route, text):
    """A browser asks, so that the app's kernel ends when its page is closed."""
    answer = page.goto(apps + route)
    assert answer.ok and text in answer.text()
    if "/render/" in route:
        page.locator(".ecglab-app").first.wait_for()
