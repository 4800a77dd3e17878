"""A JupyterHub that gives each student the course: jupyterhub -f deploy/jupyterhub_config.py

Students log in with their accounts on this machine. Put HTTPS in front of it before they do.
"""

import os
import shlex
import sys
from pathlib import Path

import labkit

c = get_config()  # noqa: F821 (JupyterHub supplies it)

# What `labkit copy` is told, such as "--no-solutions --from /srv/my_course".
OPTIONS = os.environ.get("LABKIT_OPTIONS", "--no-solutions")
SETTINGS = Path(labkit.__file__).parent / "classroom" / "_settings"
TOOLS = Path(sys.executable).parent
os.environ["PATH"] = f"{TOOLS}{os.pathsep}{os.environ['PATH']}"

c.JupyterHub.ip = "127.0.0.1"
c.Authenticator.allow_all = True
# Each start renews what the student has not changed. The copy runs as the student, who then owns the files.
copy = shlex.join(["labkit", "copy", "course", *shlex.split(OPTIONS)])
c.Spawner.cmd = ["sh", "-c", f'cd && {copy}; exec jupyterhub-singleuser "$@"', "sh"]
c.Spawner.args = [
    f"--LabApp.app_settings_dir={SETTINGS}",  # no pop-up over the figures
    f"--LabApp.extra_labextensions_path={SETTINGS / 'extensions'}",  # alt text
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
c.Spawner.default_url = "/lab/tree/course"
c.Spawner.environment = {"PATH": os.environ["PATH"], "OMP_NUM_THREADS": "1"}  # or students fight over cores
c.Spawner.http_timeout = 180  # a whole class starts at once
