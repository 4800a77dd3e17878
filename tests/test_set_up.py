"""run.py, the environment files and the wheel."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_notebook, new_output
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import run

PROJECT = tomllib.loads((run.ROOT / "pyproject.toml").read_text())["project"]


def test_conda_installs_the_project_with_its_tested_versions():
    python, _, pip = yaml.safe_load((run.ROOT / "environment.yml").read_text())["dependencies"]
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    assert pip == {"pip": ["--constraint constraints.txt", "-e ."]}
    pins = dict(
        line.lower().split("==") for line in (run.ROOT / "constraints.txt").read_text().splitlines()[1:]
    )
    for needed in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]):
        assert pins[needed.name] in needed.specifier


def test_interpreter_paths():
    assert run.venv_python("win32").parts[-2:] == ("Scripts", "python.exe")
    assert run.venv_python("darwin").parts[-2:] == ("bin", "python")


def test_set_up_repairs_then_skips_then_adds_development_tools(tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr(run, "STAMP", tmp_path / "stamp")
    monkeypatch.setattr(run, "LOG", tmp_path / "log")
    monkeypatch.setattr(run, "succeeds", lambda *_: True)
    monkeypatch.setattr(run, "run_step", lambda command, _: commands.append(command))
    for extras in ([], [], ["dev"], [], ["site"], ["dev"]):
        run.set_up(extras)
    assert [("--ignore-installed" in words, words[-1]) for words in commands] == [
        (True, "."),
        (False, ".[dev]"),
        (False, ".[dev,site]"),
    ]


def test_a_failed_step_keeps_its_text_in_a_log_and_names_it(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(run, "LOG", tmp_path / "the.log")
    with pytest.raises(SystemExit, match=r"Try again.\n.*the\.log"):
        run.run_step([sys.executable, "-c", "print('chatter'); raise SystemExit('cause')"], "Try again.")
    assert sorted(run.LOG.read_text().split()) == ["cause", "chatter"]
    assert "c" not in "".join(capfd.readouterr())


def test_computing_loads_no_graphics():
    code = "import sys, labkit; assert not {'matplotlib', 'ipywidgets'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_opening_a_lesson_does_not_wait_for_nbformat():
    code = "import sys, labkit.classroom as c; c.open_lesson('3'); assert 'nbformat' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.extras
def test_wheel_runs_a_lesson_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")

    def python(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment, text=True)

    data = python("-c", "import labkit; print(labkit.datasets.path('bod'))").strip()
    assert Path(data).is_relative_to(tmp_path.resolve())
    python("-m", "labkit", "copy", "course", "--lessons", "15")
    shutil.copy(run.ROOT / "conftest.py", tmp_path / "course")
    assert " passed" in python("-m", "pytest", "--nbval", "--nbval-current-env", "course")


def test_nbval_notices_a_changed_number(tmp_path):
    cells = [
        new_code_cell(
            "print(round(0.2**0.5, 4))", execution_count=1, outputs=[new_output("stream", text=saved)]
        )
        for saved in ("0.4472\n", "0.4473\n")
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "lesson.ipynb")
    shutil.copy(run.ROOT / "conftest.py", tmp_path)
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env"]
    assert (
        "1 failed, 1 passed" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    )
