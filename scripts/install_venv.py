"""Usage: install_venv.py <folder> <package>... Installs the packages, unless another caller has."""

import fcntl
import subprocess
import sys
import venv
from pathlib import Path

folder, packages = Path(sys.argv[1]), sys.argv[2:]
folder.parent.mkdir(parents=True, exist_ok=True)

# The system releases this lock when its holder dies, which Node's own file calls cannot offer.
with open(f"{folder}.lock", "w") as lock:
    fcntl.flock(lock, fcntl.LOCK_EX)
    if not (folder / "installed").exists():
        print(f"Installing {' '.join(packages)} into {folder}", file=sys.stderr)
        venv.create(folder, clear=True, symlinks=True, with_pip=True)
        pip = [folder / "bin" / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        if subprocess.run(pip + packages).returncode != 0:
            sys.exit(1)
        (folder / "installed").write_text("\n".join(packages))
