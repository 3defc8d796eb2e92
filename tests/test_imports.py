"""What may import what."""

import ast
import json
import re
from collections import Counter
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import dmeands as dm
from dmeands._legacy import MOVED

ROOT = Path(__file__).parents[1]
LAYERS = (
    *({"__main__"}, {"cli"}, {"book"}, {"report"}, {"study"}, {"toolbox"}, {"pymoo"}),
    *({"solve", "solver", "inputs"}, {"exact"}),
    *({"polishing"}, {"algorithms"}, {"changes"}, {"parts"}, {"metrics", "problems", "compiled"}),
    {"checks", "copies", "text", "_loaded", "global_randomness"},
)
"""The package's parts, as on the manual's map. Each may import its own layer and those after it."""


def imports(file):
    """Every dotted name that a module or a notebook imports, at any depth."""
    if file.suffix == ".ipynb":
        cells = json.loads(file.read_bytes())["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    else:
        code = file.read_bytes()
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def todays(*patterns):
    """The package's own __init__.py is left out: it gathers every part, and keeps the old paths."""
    files = {file for pattern in patterns for file in ROOT.glob(pattern)}
    return sorted(
        file
        for file in files - {ROOT / "dmeands" / "__init__.py"}
        if not {"_legacy", ".ipynb_checkpoints"} & set(file.relative_to(ROOT).parts)
    )


def test_nothing_of_todays_imports_the_legacy_code_or_an_old_path():
    old = tuple(f"{name}." for name in ("dmeands._legacy", *MOVED))
    files = todays("dmeands/**/*.py", "notebooks/**/*.py", "notebooks/*.ipynb", "benchmarks/*.py")
    found = {f.name: [name for name in imports(f) if f"{name}.".startswith(old)] for f in files}
    assert {file: names for file, names in found.items() if names} == {}


def test_notebooks_import_only_what_is_documented():
    """Whatever a notebook imports is promised to users for ever."""
    packages = ("dmeands", "dmeands.study", "dmeands.report", "dmeands.pymoo")
    public = {
        f"{package}.{name}" for package in packages for name in import_module(package).__all__
    }
    reference = (ROOT / "book" / "manual" / "api.md").read_text(encoding="utf-8")
    for section in reference.split(".. currentmodule:: ")[1:]:
        module = section.split()[0]
        names = re.findall(r"^\.\. (?:auto\w+|data):: (\w+)", section, re.MULTILINE)
        public |= {module, *(f"{module}.{name}" for name in names)}
    internal = [
        f"{file.name} imports {name}"
        for file in todays("notebooks/**/*.py", "notebooks/*.ipynb")
        for name in imports(file)
        if name.startswith("dmeands.") and name not in public
    ]
    assert internal == []


def test_imports_run_down_the_layers():
    depth = {part: index for index, layer in enumerate(LAYERS) for part in layer}
    upward = []
    for file in todays("dmeands/**/*.py"):
        part = file.relative_to(ROOT).with_suffix("").parts[1]
        assert part in depth, f"give {part} a place in LAYERS"
        for name in imports(file):
            package, _, rest = name.partition(".")
            imported = depth.get(rest.partition(".")[0], -1)
            if package == "paper" or (package == "dmeands" and imported < depth[part]):
                upward.append(f"{file.relative_to(ROOT).as_posix()} imports {name}")
    assert upward == []


def test_no_modules_import_each_other():
    files = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
        for file in todays("dmeands/**/*.py")
    }
    graph = {
        module: {name if name in files else name.rpartition(".")[0] for name in imports(file)}
        for module, file in files.items()
    }
    assert set(TopologicalSorter(graph).static_order()) >= set(files)  # It raises at a cycle.


def test_the_folder_of_algorithms_holds_only_families_and_no_folder_is_crowded():
    for file in todays("dmeands/algorithms/[!_]*.py"):
        members = vars(import_module(module := f"dmeands.algorithms.{file.stem}")).values()
        own = [each for each in members if isinstance(each, type) and each.__module__ == module]
        assert file.stem in ("registry", "packed_search") or any(
            issubclass(each, dm.Algorithm) for each in own
        )
    sizes = Counter(file.parent.name for file in todays("dmeands/**/[!_]*.py"))
    assert {folder: size for folder, size in sizes.items() if size > 14} == {}


def test_no_two_modules_have_a_class_of_the_same_name():
    trees = [ast.parse(file.read_bytes()) for file in todays("dmeands/**/*.py")]
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
