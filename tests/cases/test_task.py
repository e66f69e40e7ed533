"""The model's hash covers all the code that solving a task can reach."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import microgrid_cli
from microgrid_cli.cases.task import hash_of_model, model_files, model_version

PACKAGE = Path(microgrid_cli.__file__).parent


def imported_files(path):
    """Yield the package's modules that a file imports, inside its functions too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import, which this cannot follow"
            names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        for name in names:
            stem = PACKAGE.parent.joinpath(*name.split("."))
            for file in (stem.with_suffix(".py"), stem / "__init__.py"):
                if name.startswith("microgrid_cli.") and file.exists():
                    yield file


def test_every_module_that_solving_can_import_is_hashed():
    waiting = [PACKAGE / "cases/solve.py", *(PACKAGE / "programs").glob("*.py")]
    reached = set()
    while waiting:
        path = waiting.pop()
        if path not in reached:
            reached.add(path)
            waiting += imported_files(path)
    assert {"spells.py", "cutting.py"} <= {path.name for path in reached}
    assert reached - set(model_files(PACKAGE)) == set()


@pytest.fixture
def copy(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(PACKAGE, tmp_path / "elsewhere", ignore=ignored)


@pytest.mark.parametrize(
    ("name", "matters"),
    [
        ("series/spells.py", True),
        ("programs/cpp.py", True),
        ("a_new_stage/module.py", True),
        ("report/numbers.py", False),
        ("cli/run.py", False),
    ],
)
def test_an_edit_changes_the_hash_only_where_it_could_change_a_result(copy, name, matters):
    (copy / name).parent.mkdir(exist_ok=True)
    with (copy / name).open("a") as file:
        file.write("EDITED = True\n")
    assert (hash_of_model(copy) != model_version()) == matters


def test_a_checkout_with_windows_line_ends_has_the_same_hash(copy):
    for path in copy.rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert hash_of_model(copy) == model_version()


def test_the_hash_loads_no_engine():
    code = (
        "import sys; from microgrid_cli.cases.task import model_version; model_version();"
        "print(sorted({'cvxpy', 'numba', 'highspy'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr
