"""Starting Jupyter's servers, on this computer only."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from labkit.classroom._course import part_of

_SETTINGS = Path(__file__).with_name("_settings")


def serve(module: str, defaults: dict[str, str], arguments: list[str], folder: Path, **variables: str) -> int:
    """Run a server until it ends. An option among `arguments` replaces its default."""
    given = {argument.split("=")[0].split(".")[-1].lstrip("-") for argument in arguments}
    options = [f"--{name}={value}" for name, value in defaults.items() if name.split(".")[-1] not in given]
    # Prefer this environment's kernel to a "python3" kernel that the user has registered elsewhere.
    environment = {"JUPYTER_PREFER_ENV_PATH": "1", **os.environ, **variables}
    sys.stdout.flush()
    server = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments, *options], cwd=folder, env=environment
    )
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C reaches the server too, which handles it
    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    return server.wait()


def open_jupyterlab(folder: Path, arguments: list[str]) -> int:
    first_lesson = min(file for file in folder.glob("*.ipynb") if part_of(file.name))
    defaults = {
        "ServerApp.ip": "127.0.0.1",
        "LabApp.default_url": f"/lab/tree/{first_lesson.name}",
        "LabApp.app_settings_dir": str(_SETTINGS),  # no pop-up over the figures
        "LabApp.extra_labextensions_path": str(_SETTINGS / "extensions"),  # alt text
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    }
    if hasattr(os, "geteuid") and os.geteuid() == 0 and "--allow-root" not in arguments:
        arguments = [*arguments, "--allow-root"]  # in a container, root is often the only user
    return serve("jupyterlab", defaults, arguments, folder)
