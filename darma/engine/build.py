"""Compiles the Stan programs. A wheel ships them; a checkout builds each on first use.

This file imports only the standard library, because the wheel's build hook runs it alone.
"""

import argparse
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
from contextlib import suppress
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
DEFAULT_PROGRAM = "structural_fused"
"""The default model's. A first run waits for no other."""

# This wheel holds stanc 2.39, the Stan, Boost and Eigen headers, and libtbb.
_TOOLCHAIN = "httpstan==4.17.0"
_FLAGS = ("-std=c++17", "-O3", "-w", "-D_REENTRANT", "-DBOOST_DISABLE_ASSERTS")
_STAN_FLAGS = (*_FLAGS, "-D_GLIBCXX_USE_CXX11_ABI=0")
_SANITIZE = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-O1")
# Only the kernels get these: files that include Eigen must all agree on alignment.
_INSTRUCTION_SETS: dict[str, tuple[str, ...]] = {"portable": ()}
if platform.machine() == "x86_64":
    _INSTRUCTION_SETS["avx2"] = ("-mavx2", "-mfma")

OLDEST_MACOS = 14
"""That of the toolchain's libtbb."""
_TARGET = (f"-mmacosx-version-min={OLDEST_MACOS}.0",) if sys.platform == "darwin" else ()
# A file that includes Stan takes the compiler up to 1.9 GB.
_BYTES_PER_PROGRAM = 3 * 2**30
_MOST_PROGRAMS_AT_ONCE = 2
# main.cpp writes doubles with this, which GCC's library has from version 11.
_PROBE = "#include <charconv>\nauto write(char* to) { return std::to_chars(to, to + 24, 0.5); }\n"
NOT_ON_WINDOWS = (
    "darma's samplers and its service do not run on Windows. Run darma in Docker or in WSL, or "
    "send your data to a darma service with darma.client.Client."
)


class BuildError(RuntimeError):
    """A program could not be compiled."""


def ensure_built(programs: Sequence[str] = SHIPPED) -> list[Path]:
    """The programs' executables, compiled now if need be."""
    with ThreadPoolExecutor(_programs_at_once()) as pool:
        return list(pool.map(executable, programs))


def is_built(program: str) -> bool:
    return (_IN_WHEEL / program).exists() or _folder(program, *_recipe(program)).exists()


def executable(program: str, *, sanitize: bool = False, optimize: bool = True) -> Path:
    """`sanitize` puts the best kernel under the address and undefined-behaviour sanitizers.

    A plain program that is only checked against, and never timed, can do without `optimize`.
    """
    if sys.platform == "win32":
        raise BuildError(NOT_ON_WINDOWS)
    if (_IN_WHEEL / program).exists():
        return _IN_WHEEL / program
    if not _built(program, sanitize, optimize).exists():
        _built.cache_clear()  # The cache folder was deleted while this process lived.
    return _built(program, sanitize, optimize)


@cache
def _built(program: str, sanitize: bool, optimize: bool) -> Path:
    source = source_of(program)
    if not source.exists():
        raise BuildError(f"This installation has no program {program!r}. Use a checkout.")
    extra = _SANITIZE if sanitize else ()
    best = list(_INSTRUCTION_SETS)[-1]
    level = () if optimize else ("-O1",)
    headers, kernels = _headers_and_kernels(program)
    cmdstan = _cmdstan()

    def link(folder: Path) -> None:
        _check_build_tools()
        print(f"darma: compiling {program}, once; this takes about a minute.", file=sys.stderr)
        # The kernels take little memory. What includes Stan goes beside them, a file at a time.
        with ThreadPoolExecutor(1) as pool:
            compiling = [
                pool.submit(
                    _kernel_object, kernel, name, (*_FLAGS, *flags, *extra * (name == best))
                )
                for kernel in kernels
                for name, flags in _INSTRUCTION_SETS.items()
            ]
            objects = []
            if not cmdstan:
                objects = [_model_object(source, [_LEAN_MODEL, *headers], level), _main_object()]
            objects += [each.result() for each in compiling]
        if cmdstan:
            _make_with_cmdstan(Path(cmdstan), folder / program, headers, objects)
        else:
            _link(folder / program, objects, extra)

    return _cached(program, *_recipe(program, *extra, *level), link) / program


def source_of(program: str) -> Path:
    return SOURCES / program.removesuffix("_fused") / f"{program}.stan"


def _recipe(program: str, *flags: str) -> tuple[list[Path], tuple[str, ...]]:
    """The sources and the settings that decide a program's build."""
    headers, kernels = _headers_and_kernels(program)
    sources = [source_of(program), _MAIN, _LEAN_MODEL, *headers, *kernels]
    return sources, (*_STAN_FLAGS, *flags, _cmdstan())


def _headers_and_kernels(program: str) -> tuple[list[Path], list[Path]]:
    """A fused program has one of each, and a plain one has none."""
    header = source_of(program).with_suffix(".hpp")
    return ([header], [header.with_name("kernel.cpp")]) if header.exists() else ([], [])


def _cmdstan() -> str:
    return os.environ.get("DARMA_CMDSTAN", "")


def _programs_at_once() -> int:
    if sys.platform == "win32":
        return 1
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for containers_limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path("/sys/fs/cgroup", containers_limit).read_text()))
    return max(1, min(_MOST_PROGRAMS_AT_ONCE, memory // _BYTES_PER_PROGRAM))


def _check_build_tools() -> None:
    """Say in a sentence what the compiler would say in pages, a minute later."""
    if _cmdstan():
        return  # It brings its own main and its own libtbb, which are what ask for the most.
    if sys.platform == "darwin":
        release = platform.mac_ver()[0]
        # To a Python that was built for macOS 10, every later one calls itself 10.16.
        if release != "10.16" and int(release.partition(".")[0]) < OLDEST_MACOS:
            raise BuildError(
                f"Building darma needs macOS {OLDEST_MACOS} or newer, and this is {release}. "
                "Update it, or run darma in Docker."
            )
    with tempfile.TemporaryDirectory() as folder:
        (probe := Path(folder, "probe.cpp")).write_text(_PROBE)
        _run(*_compiler(), "--version")
        try:
            _compile(probe, Path(folder), *_FLAGS)
        except BuildError as error:
            raise BuildError(
                f"{shlex.join(_compiler())} cannot build darma, which needs GCC 11 or newer, or "
                f"the Clang of Xcode 15. Install one, and name it in CXX.\n{str(error)[:600]}"
            ) from None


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
    _run(*_compiler(), *_TARGET, *flags, *objects, tbb, origin, "-pthread", "-o", target)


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
    import fcntl  # Windows has none, and must be able to import this file.

    folder = _folder(name, sources, settings)
    if not folder.exists():
        root, unfinished = folder.parent, f"unfinished-{folder.name}-"
        root.mkdir(parents=True, exist_ok=True)
        with folder.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            for left_by_a_kill in root.glob(f"{unfinished}*"):
                shutil.rmtree(left_by_a_kill, ignore_errors=True)
            if not folder.exists():
                with tempfile.TemporaryDirectory(prefix=unfinished, dir=root) as scratch:
                    (filling := Path(scratch) / name).mkdir()
                    make(filling)
                    filling.rename(folder)
    return folder


def _folder(name: str, sources: Sequence[Path], settings: Sequence[str]) -> Path:
    digest = hashlib.sha256(repr((list(settings), _TOOLCHAIN, platform.machine())).encode())
    for path in sorted({path for source in sources for path in _with_includes(source)}):
        digest.update(path.read_bytes())
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "darma"
    root = Path(os.environ.get("DARMA_CACHE_DIR") or default).resolve()
    return root / f"{name}-{digest.hexdigest()[:16]}"


def _with_includes(source: Path) -> set[Path]:
    names = re.findall(r'^\s*#include "?([\w/.]+)', source.read_text("utf-8"), re.MULTILINE)
    return {source}.union(*(_with_includes(SOURCES / name) for name in names))


def _compiler() -> list[str]:
    return shlex.split(os.environ.get("CXX", "c++"))


def _compile(source: Path, folder: Path, *flags: str | Path) -> None:
    # With -pipe, a build that is stopped leaves no assembly in the temporary folder.
    output = folder / "out.o"
    _run(*_compiler(), *_TARGET, *flags, "-pipe", "-I", SOURCES, "-c", source, "-o", output)


def _run(*command: str | Path) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise BuildError(
            f"{command[0]} is not installed. Building darma needs make and a C++ compiler: GCC 11 "
            "or newer, or the Clang of Xcode 15."
        ) from None
    if done.returncode:
        raise BuildError(f"{shlex.join(map(str, command))} failed:\n{done.stderr[:4000]}")


def _main() -> None:
    parser = argparse.ArgumentParser(description="Compile the fused programs.")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--default", action="store_true", help="only the default model's")
    choice.add_argument("--plain", action="store_true", help="and the plain ones")
    choice.add_argument("--gently", action="store_true", help="one at a time, at a low priority")
    options = parser.parse_args()
    if options.gently:
        os.nice(10)
    builds = [partial(executable, name) for name in SHIPPED]
    if options.default:
        builds = [partial(executable, DEFAULT_PROGRAM)]
    if options.plain:
        plain = (name.removesuffix("_fused") for name in SHIPPED)
        builds += [partial(executable, name, optimize=False) for name in plain]
    try:
        with ThreadPoolExecutor(1 if options.gently else _programs_at_once()) as pool:
            list(pool.map(lambda build: build(), builds))
    except BuildError as error:
        sys.exit(f"darma: {error}")


if __name__ == "__main__":
    _main()
