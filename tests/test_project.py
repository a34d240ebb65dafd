"""The project's files agree with each other."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import yaml

import ecglab

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
MODULES = sorted((ROOT / "ecglab").rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_conda_environment_has_the_same_requirements():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    everywhere = [requirement for requirement in PROJECT["dependencies"] if ";" not in requirement]
    expected = [*everywhere, f"python{PROJECT['requires-python']}", "pip", "--editable ."]
    assert sorted(entry.partition(",<=")[0] for entry in conda + pip["pip"]) == sorted(expected)


def test_the_citation_names_this_release():
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == ecglab.__version__
    )


def test_every_imported_library_is_a_declared_dependency():
    def plain(name):
        return name.lower().replace("-", "_")

    declared = {plain(re.match(r"[\w-]+", requirement)[0]) for requirement in PROJECT["dependencies"]}
    used = {name.partition(".")[0] for path in MODULES for name in imports(path)}
    homes = packages_distributions()
    # Only `hub-server` imports jupyterhub, and it says so if that optional group is missing.
    outside = used - {"ecglab", "jupyterhub"} - sys.stdlib_module_names
    assert {name for name in outside if not declared & set(map(plain, homes[name]))} == set()


@pytest.mark.parametrize("name", ecglab.__all__)
def test_each_public_name_loads(name):
    assert getattr(ecglab, name).__name__ == name


def test_links_in_the_docs_lead_somewhere():
    pages = [
        *ROOT.glob("*.md"),
        *(page for home in ("docs", "data", "hardware") for page in (ROOT / home).rglob("*.md")),
    ]
    for page in pages:
        prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
        for link, section in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", prose):
            target = page.parent / link if link else page
            assert target.exists(), f"{page.name}: {link}"
            if section:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.M)
                assert section in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
