"""The image, built from the Dockerfile by buildah, which needs no engine. `make test-image`.

No registry is asked for the two base images: debootstrap makes stand-ins with Debian's Python.
It needs root on Debian, and some ten minutes. The samplers are compiled anew, unless
DARMA_CACHE_DIR names a build cache to lend.
"""

import json
import os
import re
import shutil
import ssl
import subprocess
from pathlib import Path

import pytest

from tests.deployment.compose import check_compose, check_forecasts_with_a_key, stop_darma
from tests.harness.installing import run
from tests.harness.processes import Process, free_port, until
from tests.harness.storage import answers

pytestmark = [
    pytest.mark.tools,
    pytest.mark.timeout(3600),
    pytest.mark.skipif("DARMA_TEST_IMAGE" not in os.environ, reason="run `make test-image`"),
]

ROOT = Path(__file__).parents[2]
BUILD_BASE, SLIM_BASE = re.findall(r"^FROM \S+ (\S+)", (ROOT / "Dockerfile").read_text(), re.M)
SUITE = BUILD_BASE.rpartition("-")[2]
CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
# The one kind that needs no container runtime.
ISOLATION = "--isolation=chroot"


def debian_mirror():
    if mirror := os.environ.get("DARMA_TEST_MIRROR"):
        return mirror
    mirrors = run("apt-get", "indextargets", "--format=$(REPO_URI)", "Label: Debian").split()
    assert mirrors, "Run `apt-get update`, or set DARMA_TEST_MIRROR."
    return mirrors[0]


def make_bases(buildah, tree):
    """The slim one has Python. The other has a compiler too, and reaches pip's index as we do."""

    def commit(name, *variables):
        container = run(*buildah, "from", "scratch").strip()
        run(*buildah, "add", container, tree, "/")
        run(*buildah, "config", *(f"--env={each}" for each in variables), container)
        run(*buildah, "commit", "--rm", container, f"docker.io/library/{name}")

    python = "--include=python3,python3-venv,python-is-python3,ca-certificates"
    run("debootstrap", "--variant=minbase", python, SUITE, tree, debian_mirror())
    commit(SLIM_BASE, f"PATH={PATH}")
    run("chroot", tree, "apt-get", "install", "--yes", "--no-install-recommends", "g++", "make")
    shutil.copy(ssl.get_default_verify_paths().cafile or CERTIFICATES, f"{tree}{CERTIFICATES}")
    index = (
        [f"PIP_INDEX_URL={os.environ['PIP_INDEX_URL']}"] if "PIP_INDEX_URL" in os.environ else []
    )
    commit(BUILD_BASE, f"PATH={PATH}", f"PIP_CERT={CERTIFICATES}", *index)
    shutil.rmtree(tree)


@pytest.fixture(scope="module")
def buildah(tmp_path_factory):
    """The command, with a store of its own that holds the image `darma`."""
    folder = tmp_path_factory.mktemp("image")
    command = ["buildah", "--storage-driver=vfs", f"--root={folder}/a", f"--runroot={folder}/b"]
    try:
        make_bases(command, folder / "tree")
        cache = os.environ.get("DARMA_CACHE_DIR")
        lent = [f"--volume={cache}:/root/.cache/darma"] if cache else []
        run(*command, "build", ISOLATION, "--pull-never", "--tag=darma", *lent, ROOT)
        yield command
    finally:
        shutil.rmtree(folder)  # Some gigabytes.


@pytest.fixture
def in_image(buildah):
    """Places a command in one new container, with no capabilities, as the compose file does."""
    container = run(*buildah, "from", "--pull-never", "darma").strip()

    def place(command, env=()):
        variables = [f"--env={name}={value}" for name, value in dict(env).items()]
        options = [ISOLATION, "--cap-drop=ALL", *variables]
        return [*buildah, "run", *options, container, "--", *map(str, command)], {}

    yield place
    run(*buildah, "rm", container)


def check_quiet(process):
    lines = process.log.read_text().splitlines()
    plain = ("darma is ready", "subprocess exited", "Error: exit status")  # The last are buildah's.
    events = [json.loads(line) for line in lines if not line.startswith(plain)]
    assert [event for event in events if event["level"] != "info"] == []


def test_the_default_command_asks_for_a_key_and_then_serves(buildah, in_image, tmp_path):
    described = json.loads(run(*buildah, "inspect", "--type=image", "darma"))
    default = described["OCIv1"]["config"]["Cmd"]
    refused = subprocess.run(in_image(default)[0], capture_output=True, text=True, timeout=120)
    assert refused.returncode == 1
    assert re.search(r"darma keys create.*volume at /var/lib/darma", refused.stderr)

    create, _ = in_image(["darma", "keys", "create", "ops", "--scope=admin"])
    key, port = subprocess.check_output(create, text=True).strip(), free_port()
    serve = in_image([*default, "--host=127.0.0.1", f"--port={port}"])
    process = Process(*serve, tmp_path / "serve.log")
    try:
        until(
            lambda: process.popen.poll() is not None or answers(f"http://127.0.0.1:{port}/readyz")
        )
        check_forecasts_with_a_key(port, key)
        assert stop_darma(process) == 0
    finally:
        process.kill(family=True)
    check_quiet(process)


def test_it_has_a_user_of_its_own_and_no_compiler(in_image):
    assert run(*in_image(["id"])[0]).startswith("uid=10001(darma) gid=10001(darma)")
    run(*in_image(["sh", "-c", "! command -v c++ && ! test -e /usr/src/darma"])[0])


def test_the_compose_files_commands_make_a_working_service(in_image, tmp_path, postgres):
    for process in check_compose(tmp_path, postgres, in_image):
        check_quiet(process)
