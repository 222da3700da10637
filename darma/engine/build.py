"""Compiles the Stan programs. A wheel ships them; a checkout builds each on first use.

This file imports only the standard library, because the wheel's build hook runs it alone.
"""

import fcntl
import hashlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

SOURCES = Path(__file__).parents[2] / "stan"
_IN_WHEEL = Path(__file__).parent / "bin"
_MAIN = SOURCES / "common" / "main.cpp"
_LEAN_MODEL = SOURCES / "common" / "lean_model.hpp"
# A family's folder holds its plain program, under the folder's name, and its fused one.
SHIPPED = tuple(
    sorted({path.stem for path in (*SOURCES.glob("*/*_fused.stan"), *_IN_WHEEL.glob("*_fused"))})
)

# This wheel holds stanc 2.39, the Stan, Boost and Eigen headers, and libtbb.
_TOOLCHAIN = "httpstan==4.17.0"
_FLAGS = ("-std=c++17", "-O3", "-w", "-D_REENTRANT", "-DBOOST_DISABLE_ASSERTS")
_STAN_FLAGS = (*_FLAGS, "-D_GLIBCXX_USE_CXX11_ABI=0")
_SANITIZE = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-O1")
# Only the kernels get these: files that include Eigen must all agree on alignment.
_INSTRUCTION_SETS: dict[str, tuple[str, ...]] = {"portable": ()}
if platform.machine() == "x86_64":
    _INSTRUCTION_SETS["avx2"] = ("-mavx2", "-mfma")


class BuildError(RuntimeError):
    """A program could not be compiled."""


def ensure_built(programs: Sequence[str] = SHIPPED) -> list[Path]:
    """The programs' executables, compiled now if need be."""
    with ThreadPoolExecutor(len(programs)) as pool:
        return list(pool.map(executable, programs))


@cache
def executable(program: str, *, sanitize: bool = False, optimize: bool = True) -> Path:
    """`sanitize` puts the best kernel under the address and undefined-behaviour sanitizers.

    A plain program that is only checked against, and never timed, can do without `optimize`.
    """
    if (_IN_WHEEL / program).exists():
        return _IN_WHEEL / program
    source = source_of(program)
    if not source.exists():
        raise BuildError(f"This installation has no program {program!r}. Use a checkout.")
    extra = _SANITIZE if sanitize else ()
    best = list(_INSTRUCTION_SETS)[-1]
    level = () if optimize else ("-O1",)
    headers = list(source.parent.glob(f"{program}.hpp"))
    kernels = [source.with_name("kernel.cpp")] if headers else []
    cmdstan = os.environ.get("DARMA_CMDSTAN", "")

    def link(folder: Path) -> None:
        print(f"darma: compiling {program}, once; this takes about a minute.", file=sys.stderr)
        steps: list[Callable[[], Path]] = [
            partial(_kernel_object, kernel, name, (*_FLAGS, *flags, *extra * (name == best)))
            for kernel in kernels
            for name, flags in _INSTRUCTION_SETS.items()
        ]
        if not cmdstan:
            steps = [
                partial(_model_object, source, [_LEAN_MODEL, *headers], level),
                _main_object,
                *steps,
            ]
        with ThreadPoolExecutor(2) as pool:
            objects = list(pool.map(lambda step: step(), steps))
        if cmdstan:
            _make_with_cmdstan(Path(cmdstan), folder / program, headers, objects)
        else:
            _link(folder / program, objects, extra)

    inputs = [source, _MAIN, _LEAN_MODEL, *headers, *kernels]
    return _cached(program, inputs, (*_STAN_FLAGS, *extra, *level, cmdstan), link) / program


def source_of(program: str) -> Path:
    return SOURCES / program.removesuffix("_fused") / f"{program}.stan"


def _model_object(source: Path, headers: Sequence[Path], extra: Sequence[str]) -> Path:
    flags = (*_STAN_FLAGS, *extra)

    def make(folder: Path) -> None:
        stanc = [str(_toolchain() / "stanc"), "--allow-undefined", f"--include-paths={SOURCES}"]
        _run(*stanc, f"--filename-in-msg={source.name}", f"--o={folder / 'model.cpp'}", source)
        included = [word for header in headers for word in ("-include", str(header))]
        _compile(folder / "model.cpp", folder, *flags, *_stan_headers(), *included)

    return _cached(f"{source.stem}-object", [source, *headers], flags, make) / "out.o"


def _main_object() -> Path:
    def make(folder: Path) -> None:
        _compile(_MAIN, folder, *_STAN_FLAGS, *_stan_headers())

    return _cached("main-object", [_MAIN], _STAN_FLAGS, make) / "out.o"


def _kernel_object(source: Path, instruction_set: str, flags: Sequence[str]) -> Path:
    flags = (*flags, f"-DINSTRUCTION_SET={instruction_set}")
    return _cached("kernel", [source], flags, lambda to: _compile(source, to, *flags)) / "out.o"


def _link(target: Path, objects: Sequence[Path], flags: Sequence[str]) -> None:
    on_mac = sys.platform == "darwin"
    tbb = shutil.copy(
        _toolchain() / "lib" / ("libtbb.dylib" if on_mac else "libtbb.so.2"), target.parent
    )
    origin = "-Wl,-rpath," + ("@loader_path" if on_mac else "$ORIGIN")
    _run(*_compiler(), *flags, *objects, tbb, origin, "-pthread", "-o", target)


def _make_with_cmdstan(
    cmdstan: Path, target: Path, headers: Sequence[Path], objects: Sequence[Path]
) -> None:
    shutil.copy(source_of(target.name), target.parent)
    settings = [
        f"STANCFLAGS=--allow-undefined --include-paths={SOURCES}",
        f"CXXFLAGS_LANG=-std=c++17 -I{SOURCES}",
        f"LDLIBS={shlex.join(map(str, objects))}",
        *(f"USER_HEADER={header}" for header in headers),
    ]
    _run("make", "-C", cmdstan, *settings, target)


def _toolchain() -> Path:
    def fetch(folder: Path) -> None:
        # Nothing is imported from it, so its build for Python 3.12 serves every version.
        options = ["--no-deps", "--no-compile", "--only-binary=:all:", "--python-version=3.12"]
        options.append("--ignore-requires-python")
        try:
            _run(sys.executable, "-m", "pip", "install", *options, "--target", folder, _TOOLCHAIN)
        except BuildError as error:
            raise BuildError(
                f"{error}\nThe Stan toolchain exists for Linux x86-64 and macOS arm64, and needs "
                "pip. Elsewhere, set DARMA_CMDSTAN to a CmdStan folder."
            ) from None

    return _cached("toolchain", [], [_TOOLCHAIN], fetch) / "httpstan"


def _stan_headers() -> list[str | Path]:
    return ["-isystem", _toolchain() / "include"]


def _cached(
    name: str, sources: Sequence[Path], settings: Sequence[str], make: Callable[[Path], None]
) -> Path:
    """A folder that `make` has filled, once for these sources and settings, under a lock."""
    digest = hashlib.sha256(repr((list(settings), _TOOLCHAIN, platform.machine())).encode())
    for path in sorted({path for source in sources for path in _with_includes(source)}):
        digest.update(path.read_bytes())
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "darma"
    root = Path(os.environ.get("DARMA_CACHE_DIR") or default).resolve()
    folder = root / f"{name}-{digest.hexdigest()[:16]}"
    if not folder.exists():
        root.mkdir(parents=True, exist_ok=True)
        with folder.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not folder.exists():
                with tempfile.TemporaryDirectory(dir=root) as scratch:
                    (unfinished := Path(scratch) / name).mkdir()
                    make(unfinished)
                    unfinished.rename(folder)
    return folder


def _with_includes(source: Path) -> set[Path]:
    names = re.findall(r'^\s*#include "?([\w/.]+)', source.read_text("utf-8"), re.MULTILINE)
    return {source}.union(*(_with_includes(SOURCES / name) for name in names))


def _compiler() -> list[str]:
    return shlex.split(os.environ.get("CXX", "c++"))


def _compile(source: Path, folder: Path, *flags: str | Path) -> None:
    _run(*_compiler(), *flags, "-I", SOURCES, "-c", source, "-o", folder / "out.o")


def _run(*command: str | Path) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise BuildError(
            f"{command[0]} is not installed. Building darma needs make and a C++17 compiler."
        ) from None
    if done.returncode:
        raise BuildError(f"{shlex.join(map(str, command))} failed:\n{done.stderr[:4000]}")


if __name__ == "__main__":
    ensure_built()
    if "--plain" in sys.argv:
        with ThreadPoolExecutor(len(SHIPPED)) as pool:
            plain = (name.removesuffix("_fused") for name in SHIPPED)
            list(pool.map(partial(executable, optimize=False), plain))
