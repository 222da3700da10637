"""Puts the compiled samplers into the wheel, and tags it for the systems that can load them."""

import os
import platform
import re
import runpy
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

# For manylinux_2_N, by N: the newest GLIBCXX_3.4.x that every such system has.
_NEWEST_GLIBCXX = {17: 19, 24: 22, 27: 24, 31: 28, 34: 29, 35: 30, 39: 33}


class SamplerHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return  # A checkout builds on first use, and again whenever the sources change.
        build = runpy.run_path(str(Path(self.root) / "darma" / "engine" / "build.py"))
        try:
            # Windows gets the client, the reader and the plots.
            programs = [] if sys.platform == "win32" else build["ensure_built"]()
        except build["BuildError"] as error:
            sys.exit(f"darma: {error}")
        files = {
            file.name: file
            for program in programs
            for file in (program, *program.parent.glob("libtbb*"))
        }
        for name, file in files.items():
            build_data["force_include"][str(file)] = f"darma/engine/bin/{name}"
        tag = platform_tag(files.values(), build["OLDEST_MACOS"])
        build_data.update(pure_python=False, tag=f"py3-none-{tag}")


def platform_tag(binaries: Iterable[Path], oldest_macos: int) -> str:
    with_cmdstan = bool(os.environ.get("DARMA_CMDSTAN"))
    if sys.platform == "darwin":
        # Python's own tag may name two processors, or a minor version, which pip never accepts.
        if with_cmdstan:
            return next(platform_tags())
        return f"macosx_{oldest_macos}_0_{platform.machine()}"
    # What a CmdStan builds loads libraries from that CmdStan's folder.
    if sys.platform == "linux" and not with_cmdstan:
        glibc = _oldest_glibc(b"".join(file.read_bytes() for file in binaries))
        # A compiler that is newer than its system would give a tag that pip refuses right here.
        if (tag := f"manylinux_2_{glibc}_{platform.machine()}") in platform_tags():
            return tag
    return re.sub(r"[-.]", "_", sysconfig.get_platform())  # On Linux, this promises nothing.


def _oldest_glibc(code: bytes) -> int | None:
    """The least N for which manylinux_2_N has every version of a symbol that `code` asks for."""

    def newest(prefix: bytes) -> int:
        return max(map(int, re.findall(re.escape(prefix) + rb"(\d+)", code)), default=0)

    enough = [minor for minor, has in _NEWEST_GLIBCXX.items() if has >= newest(b"GLIBCXX_3.4.")]
    return max(enough[0], newest(b"GLIBC_2.")) if enough else None
