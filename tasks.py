"""Run the demo, the tests or the checks of a checkout, in any shell and without make.

    python tasks.py demo

The first use installs what the task needs into `.venv`, or into the folder that VENV names.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / os.environ.get("VENV", ".venv")
PROGRAMS = VENV / ("Scripts" if sys.platform == "win32" else "bin")

# For each task: the extra of pyproject.toml that it needs, if any, and its commands.
TASKS = {
    "demo": ("", ["microgrid run scenarios/gombe.yaml"]),
    "test": ("test", ["pytest -q -n auto"]),
    "lint": ("lint", ["ruff check .", "ruff format --check .", "mypy", "lint-imports"]),
    "reference": ("", ["python docs/generate.py"]),
}


def main() -> None:
    """Run the task that the command line names."""
    if sys.version_info < (3, 11):  # noqa: UP036 - any Python may be given this file
        sys.exit("microgrid needs Python 3.11 or later. Run this with a newer one.")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("task", choices=TASKS)
    extra, commands = TASKS[parser.parse_args().task]
    install(extra)
    for command in commands:
        program, *arguments = command.split()
        run(PROGRAMS / program, *arguments)


def install(extra: str) -> None:
    """Install the project with this extra, unless that was done since pyproject.toml changed."""
    marker = VENV / f".installed-{extra or 'base'}"
    if marker.exists() and marker.stat().st_mtime >= (ROOT / "pyproject.toml").stat().st_mtime:
        return
    print(f"Installing microgrid into {VENV}. This takes a minute or two, once.", file=sys.stderr)
    # pip is the last thing that `venv` makes, so it marks an environment that is whole.
    if not any(PROGRAMS.glob("pip*")):
        run(sys.executable, "-m", "venv", VENV)
    project = f".[{extra}]" if extra else "."
    options = ["--quiet", "--disable-pip-version-check", "--editable"]
    run(PROGRAMS / "python", "-m", "pip", "install", *options, project)
    marker.touch()
    (VENV / ".installed-base").touch()


def run(*command: object) -> None:
    """Run a command in the checkout, and exit with its status if it fails."""
    status = subprocess.call([str(part) for part in command], cwd=ROOT)
    if status:
        sys.exit(status)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
