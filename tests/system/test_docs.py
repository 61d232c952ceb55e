import os
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from biad_cli import main

ROOT = Path(__file__).parents[2]
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "sdk/README.md", *MANUAL, *ROOT.glob("examples/*/README.md")]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def name(page):
    return str(page.relative_to(ROOT))


def run(command, folder, env):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {**os.environ, **env, "PATH": path, "HOME": str(folder), "XDG_STATE_HOME": str(folder)}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name)
def test_python_examples_run(page, server, tmp_path):
    for code in blocks(page, "python"):
        run([sys.executable, "-c", code], tmp_path, {"BIAD_DSN": server.create()["dsn"]})


def test_the_walk_through_of_the_commands_runs(server, tmp_path):
    (tmp_path / "ratings.csv").write_text("user,film,liked\nann,Thaw,yes\nbo,Thaw,no\n")
    (script,) = (code for code in blocks(ROOT / "docs/hosting.md", "sh") if "biad create" in code)
    assert "2 participants" in run(["sh", "-ec", script], tmp_path, server.env)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_each_command_and_flag_that_a_page_shows_exists(page):
    for word, rest in re.findall(
        r"(?:^|\$ |[`(/])biad ([a-z-]+)([^`|#\n]*)", page.read_text(), re.M
    ):
        if word.startswith("-"):
            continue
        command = main.get_command(click.Context(main), word)
        assert command, f"biad {word}"
        flags = {flag for param in command.params for flag in param.opts + param.secondary_opts}
        assert set(re.findall(r"(?<![\w-])--[a-z-]+", rest)) - {"--help"} <= flags, word + rest


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files_and_headings_that_exist(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], target


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in MANUAL if f"(docs/{page.name})" not in readme] == []


def test_the_help_which_stands_in_for_a_page_explains_every_command_and_option():
    listing = CliRunner().invoke(main, ["--help"]).output
    for word in main.list_commands(click.Context(main)):
        assert re.search(rf"^  {word} +\w", listing, re.M), word
        command = main.get_command(click.Context(main), word)
        options = [param for param in command.params if isinstance(param, click.Option)]
        assert [option.name for option in options if not option.help] == [], word


def test_every_variable_that_the_commands_read_is_in_the_help_or_the_manual():
    sources = [*ROOT.glob("cli/**/*.py"), *ROOT.glob("host/**/*.py")]
    read = {name for path in sources for name in re.findall(r'"(BIAD_\w+)"', path.read_text())}
    helps = [CliRunner().invoke(main, [word, "--help"]).output for word in ("serve", "check-page")]
    told = "".join([*helps, *(page.read_text() for page in MANUAL)])
    assert "BIAD_URL" in read
    assert {name for name in read if name not in told} == set()
