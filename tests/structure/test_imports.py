"""Imports point one way, and no part of the package reaches into another. See docs/architecture.md."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import ecglab

PACKAGE = Path(ecglab.__file__).parent

# Each part may import only from the parts above it in this list. A part is one file or folder of the package,
# or several that belong together.
PARTS = [
    "errors",
    "recording",
    "_core",
    "metrics",
    "simulate",
    "files",
    "_databases",
    "_download",
    "datasets",
    "acquisition",
    "genetic",
    "swarm",
    "bpnn",
    "wavelets",
    "wnn",
    "beats",
    "filters",
    "denoising",
    "waves",
    "features",
    "quality",
    "classifier",
    "analysis _analysis intervals rhythm findings",
    "_widgets",
    "ui",
    "_releases",
    "course",
    "apps",
    "cli __main__",
]
PLACE = {member: place for place, part in enumerate(PARTS) for member in part.split()}
DRAWING = ("matplotlib", "ipywidgets", "anywidget", "IPython")


class Sources:
    """The files of a package, read as text. Nothing is imported, so imports inside functions count too."""

    def __init__(self, folder):
        self.trees = {}
        for path in sorted(folder.rglob("*.py")):
            parts = path.relative_to(folder.parent).with_suffix("").parts
            if parts[1] != "bundled":
                self.trees[".".join(parts).removesuffix(".__init__")] = ast.parse(path.read_bytes())

    def uses(self, module):
        """The dotted paths that a module imports, and those that it reaches through an imported module."""
        bound = {}
        for node in ast.walk(self.trees[module]):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
                bound |= {alias.asname or alias.name: alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                paths = {alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names}
                yield from paths.values()
                bound |= paths
        for node in ast.walk(self.trees[module]):
            if isinstance(node, ast.Attribute) and bound.get(ast.unparse(node.value)) in self.trees:
                yield f"{bound[ast.unparse(node.value)]}.{node.attr}"

    def our_uses(self, module):
        """The uses of our own package, as (module, name). The name is empty for a whole module."""
        for path in self.uses(module):
            if path.startswith("ecglab.") and path != "ecglab.__version__":
                home, _, name = path.rpartition(".")
                if home == "ecglab" and name in ecglab._HOMES:
                    home = f"ecglab.{ecglab._HOMES[name]}"
                yield (path, "") if path in self.trees else (home, name)

    def listed(self, module):
        """The module's `__all__`, or None."""
        for node in self.trees[module].body:
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
                return ast.literal_eval(node.value)
        return None

    def faults(self, module):
        """What the module's imports do against the rules."""
        for home, name in self.our_uses(module):
            if place(home) > place(module):
                yield f"{module} imports {home}, which stands above it"
            elif place(home) < place(module):
                hidden = any(step.startswith("_") for step in [*home.split(".")[2:], name])
                listed = self.listed(home)
                if hidden or (name and listed is not None and name not in listed):
                    yield f"{module} uses {home}.{name}, which is private to another part"
        if place(module) < PLACE["_widgets"]:
            yield from (
                f"{module} draws with {path}" for path in self.uses(module) if path.startswith(DRAWING)
            )

    def cycle(self):
        """Files that import each other in a ring, or None."""
        graph = {module: {home for home, _ in self.our_uses(module)} - {module} for module in self.trees}
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            return error.args[1]
        return None


def place(module):
    return PLACE[module.split(".")[1]]


@pytest.fixture(scope="module")
def sources():
    return Sources(PACKAGE)


def test_every_file_belongs_to_a_part_and_every_part_exists(sources):
    assert {module.split(".")[1] for module in sources.trees if "." in module} == set(PLACE)


@pytest.mark.parametrize("part", PLACE)
def test_a_part_imports_only_what_earlier_parts_offer(sources, part):
    modules = [module for module in sources.trees if module.split(".")[1:2] == [part]]
    assert sorted({fault for module in modules for fault in sources.faults(module)}) == []


def test_no_files_import_each_other(sources):
    assert sources.cycle() is None


def sample(tmp_path, **files):
    for name, text in {"beats/__init__": '__all__ = ["detect"]', "beats/_peaks": "", **files}.items():
        path = tmp_path / "ecglab" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return Sources(tmp_path / "ecglab")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("from ecglab.beats._peaks import find", "private"),
        ("from ecglab.beats import _peaks", "private"),
        ("from ecglab.beats import unlisted", "private"),
        ("from ecglab import beats\nbeats._hidden()", "private"),
        ("def late():\n    from ecglab.ui import plot", "above"),
        ("from ecglab import analyze", "above"),
        ("import matplotlib.pyplot", "draws"),
    ],
)
def test_each_kind_of_wrong_import_is_seen(tmp_path, line, complaint):
    files = sample(tmp_path, filters=f"from ecglab.beats import detect\n{line}", ui="", analysis="")
    (fault,) = files.faults("ecglab.filters")
    assert complaint in fault


def test_a_ring_within_one_part_is_seen(tmp_path):
    ring = {"beats/_a": "from ecglab.beats._b import x", "beats/_b": "def f():\n    import ecglab.beats._a"}
    assert set(sample(tmp_path, **ring).cycle()) == {"ecglab.beats._a", "ecglab.beats._b"}
