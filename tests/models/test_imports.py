"""The registry of sensors imports every other model, so one that imported it back could not come first."""

import subprocess
import sys
from pathlib import Path

from hindtrack import models


def test_no_other_model_imports_the_sensors():
    folder = Path(models.__file__).parent
    paths = (path.relative_to(folder).with_suffix("").parts for path in folder.rglob("[a-z]*.py"))
    names = [".".join(("hindtrack.models", *parts)) for parts in paths if parts[0] != "sensors"]
    program = f"import sys, {', '.join(names)}; print('hindtrack.models.sensors' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
