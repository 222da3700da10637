"""Other people's tools, each in an environment of its own, so that their pins never bind ours."""

import site
import subprocess
import sys
import venv

UV = [sys.executable, "-m", "uv", "--quiet"]


def python_with(folder, *requirements):
    """A Python that has all that this one has, and these on top."""
    venv.create(folder)
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "ours.pth").write_text("\n".join(site.getsitepackages()))
    python = folder / "bin" / "python"
    run(python, "-m", "pip", "install", "--quiet", "--no-compile", *requirements)
    return python


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr
