"""Install what is missing and run `stockstatus`, passing on any arguments. With none, it opens the dashboard."""

import os
import subprocess
import sys

from environment import PYTHON, prepare

if __name__ == "__main__":
    prepare("requirements.txt")
    command = [str(PYTHON), "-P", "-m", "stockstatus_dashboard", *sys.argv[1:]]
    if os.name != "nt":
        os.execv(PYTHON, command)
    try:
        sys.exit(subprocess.call(command))
    except KeyboardInterrupt:
        sys.exit(130)
