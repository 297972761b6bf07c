"""The package's modules form layers. Imports inside functions and for type checkers count too."""

import ast
import graphlib
import importlib.util

from helpers import ROOT

PACKAGE = ROOT / "python" / "lars"
# A part may import from itself and from earlier layers.
LAYERS = [
    {"_cpu", "_errors", "_old_modules"},
    {"_engine", "_progress"},
    {"_inputs", "_threadpools"},
    {"_results"},
    {"dask"},
    {"_api"},
    {"nag", "sklearn"},
]
FILES = {
    ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): file
    for file in PACKAGE.rglob("*.py")
}


def imports(module):
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for name in (f"{base}.{alias.name}" for alias in node.names):
                # The engine's compiled modules have no source here.
                if not name.startswith(("lars._core", "lars._cpu")):
                    found.add(name if name in FILES else base)
    return found & FILES.keys()


GRAPH = {module: imports(module) for module in FILES}


def part(module):
    return module.split(".")[1]


def test_there_is_no_import_cycle():
    assert "lars._results.path" in GRAPH["lars._api.fit"]
    graphlib.TopologicalSorter(GRAPH).prepare()


def test_imports_lead_down_the_layers():
    level = {name: k for k, layer in enumerate(LAYERS) for name in layer}
    upward = [
        (module, target)
        for module in GRAPH.keys() - {"lars"}
        for target in GRAPH[module]
        if part(module) != part(target) and level[part(target)] >= level[part(module)]
    ]
    assert upward == []


def test_only_the_dispatcher_imports_an_adapter():
    users = {
        module
        for module, targets in GRAPH.items()
        for target in targets
        if part(target) in ("dask", "nag", "sklearn")
        and not module.startswith(f"lars.{part(target)}")
    }
    assert users == {"lars._api.dispatch"}
