"""The manual says what the product does.

Its commands take some minutes, so they run only with `pytest -m manual`.
"""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.series.samples import pvgis

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- (needs|file|prints): ?([^\n]*?) -->\n+)?```(\w*)\n(.*?)^```",
    re.MULTILINE | re.DOTALL,
)
RUNS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def page_name(page):
    return str(page.relative_to(ROOT))


def readers_own_files():
    """Synthetic stand-ins for the files that a reader brings."""
    hours = pd.date_range("2024-03-01", periods=24 * 21, freq="h")
    meter = [
        "Timestamp;Load (kW)",
        *(f"{t:%d/%m/%Y %H:%M};{3 + 4 * (18 <= t.hour < 22)},{t.day}" for t in hours),
    ]
    weather = pvgis(stamps=pd.date_range("2019-01-01", periods=8760, freq="h").to_pydatetime())
    return {"meter.csv": meter, "pvgis.csv": weather}


@pytest.mark.manual
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```sh" in page.read_text("utf-8")], ids=page_name
)
def test_every_command_runs(page, tmp_path):
    text = page.read_text("utf-8")
    for name in " ".join(re.findall(r"<!-- given: (.*?) -->", text)).split():
        (tmp_path / name).write_text("\n".join(readers_own_files()[name]))
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    for mark, name, language, body in BLOCK.findall(text):
        if mark == "file":
            (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
            (tmp_path / name).write_text(body, "utf-8")
        elif mark == "prints" or (language in RUNS and mark != "needs"):
            command = [*RUNS["sh"], name] if mark == "prints" else [*RUNS[language], body]
            done = subprocess.run(
                command, cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, f"{body}\n{done.stderr}"
            assert mark != "prints" or body in done.stdout


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_commands_are_marked_so_that_they_run_and_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    for mark, name, language, _ in BLOCK.findall(text):
        assert language not in ("bash", "shell", "console")
        assert mark != "needs" or name in ("internet", "cluster")
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if heading:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert heading in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [
        page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in readme
    ] == []


def test_the_references_are_those_of_the_code():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert path.read_text("utf-8") == text, "Run `make reference`."


def test_the_equations_are_named_as_in_the_code():
    code = "".join(path.read_text("utf-8") for path in (ROOT / "microgrid_cli").rglob("*.py"))
    text = "".join(
        (ROOT / "docs" / name).read_text("utf-8") for name in ("models.md", "demand-response.md")
    )
    names = re.findall(r"^    (?:(\w+)\.)?(\w+)   ", text, re.MULTILINE) + re.findall(
        r"^    ()(\w+_\w+)  ", text, re.M
    )
    assert len(names) > 12
    assert [
        name for owner, name in names if f"def {name}(" not in code or f"class {owner}" not in code
    ] == []
