"""What the build checks, how much it does at once, and what it says where it cannot work."""

import json
import os
import shlex
import shutil
import subprocess
import sys

import psutil
import pytest

import darma
from darma.datasets import h8
from darma.engine import build, program
from tests.harness.processes import environment, is_running, until
from tests.harness.requests import forecast_request
from tests.harness.services import Service

# Stands in for the compiler where its schedule is the subject. It notes how many files that
# include Stan are in hand, and waits so that any others have time to begin.
COUNTING_COMPILER = """
import os, pathlib, sys, time
folder, words = pathlib.Path(sys.argv[1]), sys.argv[2:]
if "-isystem" in words:
    (mine := folder / f"busy-{os.getpid()}").touch()
    time.sleep(0.5)
    with open(folder / "counts", "a") as counts:
        print(len(list(folder.glob("busy-*"))), file=counts)
    mine.unlink()
if "-o" in words:
    pathlib.Path(words[words.index("-o") + 1]).touch()
"""


@pytest.fixture
def cache(tmp_path):
    """A cache that has the toolchain and nothing else."""
    (folder := tmp_path / "cache").mkdir()
    toolchain = build._toolchain().parent
    (folder / toolchain.name).symlink_to(toolchain)
    return folder


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def building(*options, **variables):
    command = [sys.executable, build.__file__, *options]
    return subprocess.run(command, env=environment(variables), capture_output=True, text=True)


def test_the_program_that_is_built_first_is_the_default_models(monkeypatch):
    def refuse(name):
        raise build.BuildError(name)

    monkeypatch.setattr(program, "executable", refuse)
    with pytest.raises(darma.SamplerError, match=f"^{build.DEFAULT_PROGRAM}$"):
        darma.fit(h8().head(20))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "programs", "most"),
    [
        (["--default"], [build.DEFAULT_PROGRAM], 1),
        (["--gently"], build.SHIPPED, 1),
        ([], build.SHIPPED, 2),
    ],
)
def test_few_files_that_include_stan_are_compiled_at_once(tmp_path, cache, options, programs, most):
    compiler = shlex.join([sys.executable, "-c", COUNTING_COMPILER, str(tmp_path)])
    building(*options, DARMA_CACHE_DIR=cache, CXX=compiler).check_returncode()
    counts = list(map(int, (tmp_path / "counts").read_text().split()))
    assert len(counts) == len(programs) + 1  # And main.cpp.
    assert max(counts) <= most
    assert sorted(path.name for path in cache.glob("*/*_fused")) == list(programs)


def test_a_machine_with_little_memory_builds_one_program_at_a_time(monkeypatch):
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 2**20, "SC_PAGE_SIZE": 4096}.get)
    assert build._programs_at_once() == 1


def test_a_missing_or_old_compiler_is_named_before_anything_is_fetched(tmp_path):
    # GCC 10 has the header, and only its functions for integers.
    (tmp_path / "charconv").write_text("namespace std { char* to_chars(char*, char*, long*); }")
    for compiler, cause in [
        ("no-such-c++", "not installed"),
        (f"c++ -I{tmp_path}", "cannot build"),
    ]:
        done = building("--default", DARMA_CACHE_DIR=tmp_path / "cache", CXX=compiler)
        assert done.returncode == 1
        assert cause in done.stderr
        assert "GCC 11" in done.stderr
        assert "Traceback" not in done.stderr
    assert not list(tmp_path.glob("cache/toolchain*"))


def test_an_old_macos_is_named(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(build.platform, "mac_ver", lambda: ("13.6.1", ("", "", ""), "arm64"))
    with pytest.raises(build.BuildError, match=r"macOS 14 or newer, and this is 13\.6\.1"):
        build._check_build_tools()


@pytest.mark.parametrize("fault", ["a newer glibc", "another processor"])
def test_a_sampler_that_cannot_load_says_why(tmp_path, monkeypatch, fault):
    path = tmp_path / build.DEFAULT_PROGRAM
    code = build.executable(path.name).read_bytes()
    for library in build.executable(path.name).parent.glob("libtbb*"):
        shutil.copy(library, tmp_path)
    if fault == "a newer glibc":
        code, reason = code.replace(b"GLIBC_2.14\0", b"GLIBC_2.99\0"), "GLIBC_2.99' not found"
    else:
        code, reason = code[:18] + b"\x16\0" + code[20:], "Exec format error"  # ELF's e_machine.
    path.write_bytes(code)
    path.chmod(0o755)
    monkeypatch.setattr(build, "_IN_WHEEL", tmp_path)
    for use in (lambda: program.versions(path.name), lambda: darma.fit(h8().head(20))):
        with pytest.raises(darma.SamplerError, match=f"(?s)does not run on this.*{reason}.*Docker"):
            use()


@pytest.mark.slow
def test_a_worker_whose_sampler_cannot_load_says_so_and_ends(tmp_path, cache):
    built = build.executable(build.DEFAULT_PROGRAM)
    (cache / built.parent.name).mkdir()
    shutil.copy(built, cache / built.parent.name)  # Without its libtbb.
    env = environment({"DARMA_CACHE_DIR": cache, "DARMA_DATA_DIR": tmp_path})
    done = subprocess.run([sys.executable, "-m", "workers", "worker"], env=env, capture_output=True)
    event = json.loads(done.stderr)
    assert (done.returncode, event["event"]) == (1, "sampler_unusable")
    assert "libtbb" in event["error"]


@pytest.mark.slow
def test_the_service_forecasts_while_the_other_samplers_are_still_to_be_built(
    tmp_path, cache, start
):
    built = {name: build.executable(name).parent for name in build.SHIPPED}
    default = built.pop(build.DEFAULT_PROGRAM)
    (cache / default.name).symlink_to(default)
    endless = script(tmp_path / "c++", f"echo $$ > {tmp_path}/pid; exec sleep 600")
    service = start(Service, DARMA_CACHE_DIR=cache, CXX=endless)
    response = service.client.post("/v1/forecasts", json=forecast_request(model={}))
    assert response.status_code == 200
    until(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text())
    compiler = psutil.Process(int((tmp_path / "pid").read_text()))
    assert compiler.nice() > 0
    assert service.process.stop() == 0
    until(lambda: not is_running(compiler), seconds=20)
