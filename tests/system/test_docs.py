import os
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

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
    (script,) = blocks(ROOT / "docs/cli.md", "sh")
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


def test_the_readme_lists_every_page_and_the_manual_every_command():
    readme, commands = (ROOT / "README.md").read_text(), (ROOT / "docs/cli.md").read_text()
    assert [page.name for page in MANUAL if f"(docs/{page.name})" not in readme] == []
    assert [
        c for c in main.list_commands(click.Context(main)) if f"`biad {c}" not in commands
    ] == []
