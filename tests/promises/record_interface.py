"""Record this checkout's interface. In tests/, run `python -m promises.record_interface 0.2.0`."""

import argparse
import contextlib
import os
import re
import tempfile
from pathlib import Path

import ecglab
from ecglab.cli import main
from promises import records
from promises.describe_commands import describe_parser, parser_of
from promises.describe_python import describe_package
from promises.describe_results import describe_results
from promises.records import call

# Jupyter's servers answer to patterns and cannot list our routes, so a new route has to be added here.
# Each is given with some text that its answer holds. tests/browser/test_routes.py asks the real servers.
APPS = ("analyzer", "denoiser", "monitor", "quiz")
ROUTES = {
    "ecglab /lab": "jupyter-config-data",
    "ecglab /lab/tree/00_start_here.ipynb": "jupyter-config-data",
    **{f"ecglab /lab/tree/apps/{app}.ipynb": "jupyter-config-data" for app in APPS},
    "ecglab apps /": "voila/render/analyzer.ipynb",
    "ecglab apps /voila/tree": "voila/render/analyzer.ipynb",
    **{f"ecglab apps /voila/render/{app}.ipynb": "widget-view+json" for app in APPS},
}


def environment_variables():
    sources = (path.read_text(encoding="utf-8") for path in Path(ecglab.__file__).parent.rglob("*.py"))
    return sorted({name for source in sources for name in re.findall(r'"(ECGLAB_\w+)"', source)})


def record(release):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ.update(ECGLAB_OFFLINE="1", ECGLAB_DATA=folder)
        parts = {
            "python": describe_package("ecglab"),
            "commands": describe_parser(parser_of(main)),
            "results": describe_results(),
            "environment": dict.fromkeys(environment_variables(), "variable()"),
            "routes": {route: call("holds", text) for route, text in ROUTES.items()},
        }
    for part, entries in parts.items():
        records.save(release, part, entries)
        print(f"{part}: {len(entries)} entries")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="the version, which names the new folder in promises/interface")
    print(f"Recording the package in {Path(ecglab.__file__).parent}")
    record(parser.parse_args().release)
