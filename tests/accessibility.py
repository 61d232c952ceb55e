"""axe-core, for any page that Playwright has open."""

import subprocess
from functools import cache
from pathlib import Path


@cache
def _axe():
    resolve = ["node", "--print", "require.resolve('axe-core/axe.min.js')"]
    found = subprocess.run(resolve, cwd=Path(__file__).parent, capture_output=True, text=True)
    assert found.returncode == 0, "axe-core is not installed. `npm ci` installs it."
    return Path(found.stdout.strip()).read_text()


def violations(page):
    """What is wrong with the page as it is now, in light and in dark: a line for each element."""
    # Evaluated, since the pages' content policies allow no added script.
    page.evaluate(f"() => {{ if (!window.axe) {{ {_axe()} }} }}")
    found = []
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        found += [
            f"{scheme}: {rule['id']} at {node['target']}: {node['failureSummary']}"
            for rule in page.evaluate("async () => (await axe.run()).violations")
            for node in rule["nodes"]
        ]
    return found
