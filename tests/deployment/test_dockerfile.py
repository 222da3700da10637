"""What can be read off the Dockerfile. test_image.py builds it, when asked to."""

from itertools import chain
from pathlib import Path

ROOT = Path(__file__).parents[2]
TEXT = (ROOT / "Dockerfile").read_text()


def steps(text):
    return [line.split(" ", 1) for line in text.splitlines() if line and line[0] != "#"]


def test_the_image_runs_as_an_ordinary_user_and_leaves_the_compiler_behind():
    bases = [rest for step, rest in steps(TEXT) if step == "FROM"]
    assert len(bases) == 2
    assert "slim" in bases[-1]
    assert int(dict(steps(TEXT))["USER"].partition(":")[0]) > 0


def test_what_is_copied_exists_and_is_not_ignored():
    kept = (ROOT / ".dockerignore").read_text().split()
    copies = [
        rest.split()[:-1] for step, rest in steps(TEXT) if step == "COPY" and "--" not in rest
    ]
    for source in chain(*copies):
        assert (ROOT / source).exists()
        assert f"!{source}" in kept
