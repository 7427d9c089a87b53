"""Install what is missing, then run ruff, mypy, the import check and pytest. Arguments go to pytest."""

import os
import shutil
import subprocess
import sys

from environment import PROGRAMS, PYTHON, ROOT, prepare, steady_conditions

# Programs that the tests start, and the Debian package of each.
SYSTEM_PACKAGES = {"chromium": "chromium", "chromedriver": "chromium-driver", "redis-server": "redis-server"}
BY_HAND = """Some tests need {missing}, which could not be installed automatically.
  Debian:   sudo apt-get install {packages}
  Fedora:   sudo dnf install chromium chromedriver redis
  Others:   install Redis and Chrome; Selenium then fetches its driver. STOCKSTATUS_CHROME may name the browser."""


def install_programs() -> None:
    missing = {name: package for name, package in SYSTEM_PACKAGES.items() if not shutil.which(name)}
    if not missing:
        return
    if shutil.which("apt-get") and (os.geteuid() == 0 or shutil.which("sudo")):
        elevated = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
        apt = [*elevated, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        print(f"Installing {', '.join(missing.values())}.", file=sys.stderr)
        subprocess.run([*apt, "update"], stdout=subprocess.DEVNULL)
        install = [*apt, "install", "--yes", "--no-install-recommends", *missing.values()]
        if not subprocess.run(install, stdout=subprocess.DEVNULL).returncode:
            return
    print(BY_HAND.format(missing=" and ".join(missing), packages=" ".join(missing.values())), file=sys.stderr)


def main() -> int:
    prepare("requirements-test.txt")
    install_programs()
    steady_conditions()
    steps = [
        [str(PYTHON), "-m", "ruff", "check"],
        [str(PYTHON), "-m", "ruff", "format", "--check"],
        [str(PYTHON), "-m", "mypy"],
        [str(PROGRAMS / "lint-imports"), "--no-cache"],
        [str(PYTHON), "-m", "pytest", "--numprocesses=3", "--dist=loadfile", "--no-loadscope-reorder", *sys.argv[1:]],
    ]
    return max(abs(subprocess.run(step, cwd=ROOT).returncode) for step in steps)


if __name__ == "__main__":
    sys.exit(main())
