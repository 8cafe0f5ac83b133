"""Start JupyterLab with the course's defaults, which a user's own settings override."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

_SETTINGS = Path(__file__).with_name("jupyter")
_NAMES_A_PLACE = re.compile(r"--(\w+\.)?(notebook.dir|root_dir|preferred.dir|default_url)\b")


def run(course: Path, first_page: str | None, options: Sequence[str]) -> None:
    """Serve until stopped. It runs in this process, so whatever ends the command ends it too."""
    from jupyterlab.labapp import LabApp  # an optional extra

    folders = [os.environ.get("JUPYTER_CONFIG_PATH"), str(_SETTINGS)]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, folders))
    arguments = list(options)
    if first_page and not any(os.path.exists(o) or _NAMES_A_PLACE.match(o) for o in options):
        arguments.append(f"--ServerApp.root_dir={course.resolve()}")
        arguments.append(f"--LabApp.default_url=/lab/tree/{quote(first_page)}")
    LabApp.launch_instance(arguments)
