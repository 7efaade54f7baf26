"""Make or update the checkout's virtual environment, on any system.

    python environment.py EXTRAS [ARGUMENT ...]

EXTRAS may be empty. The arguments go to that environment's Python. Without any, its folder of programs
is printed. GENECLUSTER_VENV picks the folder.
"""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def prepare(extras: str) -> Path:
    folder = Path(os.environ.get("GENECLUSTER_VENV") or ROOT / ".venv").absolute()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.with_stem("pip").exists():
        for stamp in folder.glob("installed-*"):  # of another system that shares the checkout, as WSL does
            stamp.unlink()
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    stamp = folder / f"installed-{extras}"
    wanted = (ROOT / "pyproject.toml").read_bytes()
    suffix = f"[{extras}]" if extras else ""
    if not stamp.exists() or stamp.read_bytes() != wanted:
        print(f"Installing genecluster{suffix} into {folder} ...", file=sys.stderr)
        if uv := shutil.which("uv"):
            install = [uv, "pip", "install", "--compile-bytecode", "--python", python]
        else:
            install = [python, "-m", "pip", "install", "--disable-pip-version-check"]
        subprocess.run([*install, "--quiet", "--editable", f"{ROOT}{suffix}"], check=True, stdout=sys.stderr)
        stamp.write_bytes(wanted)
    return python


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("genecluster needs Python 3.11 or later. Install it from python.org.")
    try:
        python = prepare(sys.argv[1])
    except subprocess.CalledProcessError:
        sys.exit("The environment could not be set up. The lines above say why.")
    if len(sys.argv) == 2:
        print(python.parent)
    else:
        signal.signal(signal.SIGINT, lambda *_: None)  # the child gets Ctrl-C too, and tidies up
        sys.exit(subprocess.call([python, *sys.argv[2:]]))
