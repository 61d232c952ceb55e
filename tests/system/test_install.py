import io
import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

from tests.processes import Server

ROOT = Path(__file__).parents[2]


def test_the_wheel_serves_the_dashboard_the_shop_and_the_extension_by_itself(tmp_path):
    uv = [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "build", "--out-dir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "installed")

    server = Server(tmp_path, "--shop")
    # -S skips the .pth file that points to the checkout. Dependencies come from this environment.
    path = os.pathsep.join([str(tmp_path / "installed"), sysconfig.get_path("purelib")])
    server.command[:1] = ["env", f"PYTHONPATH={path}", sys.executable, "-S"]
    with server:
        made = server.create(collection={"site": "youtube"})
        for page in ("/sign-in", "/static/biad.css", "/static/dashboard.js", "/shop/biased/"):
            assert server.call("GET", page, token=None).status == 200, page
        assert server.report(made["audit"])["verdict"] == "collecting"
        extension = zipfile.ZipFile(io.BytesIO(server.call("GET", "/extension/chrome.zip").body))
        assert {"manifest.json", "content/extract.js", "icons/128.png"} <= set(extension.namelist())
