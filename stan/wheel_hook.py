"""Puts the compiled samplers into the wheel, so that it runs with no compiler."""

import runpy
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class SamplerHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return  # A checkout builds on first use, and again whenever the sources change.
        build = runpy.run_path(str(Path(self.root) / "darma" / "engine" / "build.py"))
        files = {
            file.name: file
            for program in build["ensure_built"]()
            for file in (program, *program.parent.glob("libtbb*"))
        }
        for name, file in files.items():
            build_data["force_include"][str(file)] = f"darma/engine/bin/{name}"
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
