"""Runs a compiled Stan program, through cmdstanpy, in a folder that is gone afterwards."""

import json
import logging
import os
import re
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np
import psutil

from darma.arrays import Floats
from darma.engine.build import BuildError, executable
from darma.errors import SamplerError
from darma.progress import Progress, no_progress
from darma.schemas.spec import Sampler

if TYPE_CHECKING:
    from cmdstanpy import CmdStanModel

Data = Mapping[str, object]
Metric = Literal["unit_e", "diag_e"]
_Result = TypeVar("_Result")

_POLL_SECONDS = 0.1
_ALL_DIGITS = 17
_POINTS_PER_PROCESS = 60  # Fewer are not worth reading the data for.


@dataclass(frozen=True)
class Output:
    """Stan's CSV columns, with values as (chains, draws, columns)."""

    names: tuple[str, ...]
    values: Floats
    converged: bool = True
    """False for a search that ran out of iterations."""

    def variable(self, name: str) -> Floats:
        return self.values[:, :, self._columns_of(name)]

    def with_variable(self, name: str, values: Floats) -> "Output":
        changed = self.values.copy()
        changed[:, :, self._columns_of(name)] = values
        return Output(self.names, changed)

    def after(self, draws: int) -> "Output":
        """Without the first `draws` of each chain."""
        return Output(self.names, self.values[:, draws:])

    def columns(self, names: Sequence[str]) -> Floats:
        position = {name: index for index, name in enumerate(self.names)}
        return self.values[:, :, [position[name] for name in names]]

    def by_draw(self, name: str) -> Floats:
        """A variable as (its entries, all draws), chain after chain."""
        values = self.variable(name)
        return values.reshape(values.shape[0] * values.shape[1], -1).T.copy()

    def _columns_of(self, name: str) -> list[int]:
        return [i for i, column in enumerate(self.names) if column.split("[")[0] == name]


@dataclass(frozen=True)
class Program:
    """Get one from `open_program`. Whatever `progress` raises ends the program's processes."""

    path: Path
    folder: Path
    progress: Progress
    _texts: dict[str, tuple[object, str]] = field(default_factory=dict, repr=False)
    """Each datum's last value and its JSON: a fit writes the same rows many times."""

    @property
    def has_own_main(self) -> bool:
        """With the NUTS of stan/common/whitened_nuts.hpp, and `generated`. CmdStan has neither."""
        return _info(self.path).get("nuts") == "whitened"

    def sample(
        self,
        data: Data,
        sampler: Sampler,
        *,
        seed: int,
        metric: Metric,
        init_radius: float,
        step_size: float | None = None,
        inits: Sequence[Data] = (),
    ) -> Output:
        """A `step_size` is kept, and else adapted. `inits`, by chain, replace the radius."""
        chains = Path(tempfile.mkdtemp(dir=self.folder))
        data_file = self._write("data", data)
        count_lines = _line_counter(chains)
        fit = self._watch(
            lambda: _model(self.path).sample(
                data=data_file,
                chains=sampler.chains,
                parallel_chains=min(sampler.chains, _cores()),
                seed=seed,
                inits=list(inits) or init_radius,
                iter_warmup=sampler.warmup,
                iter_sampling=sampler.draws,
                step_size=step_size,
                adapt_engaged=step_size is None,
                adapt_delta=None if step_size else sampler.adapt_delta,
                max_treedepth=sampler.max_treedepth,
                metric=metric,
                sig_figs=_ALL_DIGITS,
                output_dir=chains,
                show_progress=False,
            ),
            lambda: min(count_lines() / (sampler.chains * sampler.draws), 1.0),
        )
        return Output(fit.column_names, fit.draws().swapaxes(0, 1))

    def optimum(self, data: Data, *, rough: bool = False) -> Output:
        """The best point that L-BFGS finds from zero. A rough one may be a few hundredths low."""
        data_file = self._write("data", data)
        fit = self._watch(
            lambda: _model(self.path).optimize(
                data=data_file,
                seed=0,
                inits=0.0,
                algorithm="lbfgs",
                jacobian=True,
                history_size=30,
                iter=1000,
                tol_obj=1e-3 if rough else None,
                require_converged=False,
                sig_figs=_ALL_DIGITS,
                output_dir=tempfile.mkdtemp(dir=self.folder),
            )
        )
        log = Path(fit.runset.stdout_files[0]).read_text(errors="replace")
        values = np.reshape(fit.optimized_params_np, (1, 1, -1))
        return Output(fit.column_names, values, "Maximum number of iterations" not in log)

    def log_prob(self, data: Data, points: Floats) -> tuple[Floats, Floats]:
        """The log density and its gradient at each row of unconstrained parameters."""
        table = self._at_points(data, points).values[0]
        return table[:, 0], table[:, 1:]

    def generated(self, data: Data, points: Floats) -> Output:
        """Each point as if it were a draw, with its log density and its generated quantities."""
        return self._at_points(data, points, "generated=1")

    def _at_points(self, data: Data, points: Floats, *options: str) -> Output:
        arguments = [*options, "data", f"file={self._write('data', data)}"]
        batches = np.array_split(points, min(_cores(), -(-len(points) // _POINTS_PER_PROCESS)))
        files = [self._write(f"points{i}", {"params_r": each}) for i, each in enumerate(batches)]
        with ThreadPoolExecutor(len(files)) as pool:
            found = self._watch(lambda: [*pool.map(self._log_prob, files, repeat(arguments))])
        return Output(found[0].names, np.hstack([each.values for each in found]))

    def _log_prob(self, points_file: str, arguments: Sequence[str]) -> Output:
        # cmdstanpy's own log_prob takes one point a process, and leaves a folder behind each time.
        output = Path(points_file).with_suffix(".csv")
        command = [
            *(str(self.path), "log_prob", f"unconstrained_params={points_file}", *arguments),
            *("output", f"file={output}", f"sig_figs={_ALL_DIGITS}"),
        ]
        done = subprocess.run(command, capture_output=True, check=False)
        if done.returncode:
            raise SamplerError(done.stderr.decode(errors="replace").strip())
        header, *rows = (line for line in output.read_text().splitlines() if line[0] != "#")
        # The file has `beta.1.2` for `beta[1,2]`.
        split = (column.split(".") for column in header.split(","))
        names = tuple(f"{name}[{','.join(index)}]" if index else name for name, *index in split)
        return Output(names, np.loadtxt(rows, delimiter=",", ndmin=2)[None])

    def _write(self, name: str, data: Data) -> str:
        for key, value in data.items():
            if key not in self._texts or self._texts[key][0] is not value:
                self._texts[key] = value, json.dumps(value, default=lambda array: array.tolist())
        path = self.folder / f"{name}.json"
        path.write_text("{" + ",".join(f'"{key}":{self._texts[key][1]}' for key in data) + "}")
        return str(path)

    def _watch(
        self, work: Callable[[], _Result], fraction: Callable[[], float] = lambda: 0.0
    ) -> _Result:
        """cmdstanpy blocks and has no way to cancel, so it runs beside a watcher."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(work)
            try:
                while not wait([running], _POLL_SECONDS).done:
                    self.progress(fraction())
            finally:
                while not running.done():  # Again and again: queued chains start as others end.
                    self._kill_processes()
                    wait([running], 0.01)
        try:
            return running.result()
        except (RuntimeError, ValueError) as error:
            reason = _reason(str(error))
            raise SamplerError(reason.replace(str(self.folder), "")[:500]) from error

    def _kill_processes(self) -> None:
        for child in psutil.Process().children():
            with suppress(psutil.Error):
                if any(str(self.folder) in word for word in child.cmdline()):
                    child.kill()


def _reason(message: str) -> str:
    """cmdstanpy says nothing of a chain that a signal ended, except in its list of exit codes."""
    said, _, details = message.partition("Command and output files")
    codes = re.search(r"retcodes=\[(.*?)\]", details)
    # It gives -1 for a chain that never started.
    ended = [n for n in map(int, re.findall(r"-(\d+)", codes[1] if codes else "")) if n > 1]
    if not ended:
        return said.strip()
    return (
        f"A chain of the sampler was ended by signal {ended[0]} ({signal.strsignal(ended[0])}). "
        "Most often memory has run out: try again, with fewer `sampler.chains` or `sampler.draws`."
    )


@contextmanager
def open_program(name: str, progress: Progress = no_progress) -> Iterator[Program]:
    path = _executable(name)
    with tempfile.TemporaryDirectory(prefix="darma-") as folder:
        yield Program(path, Path(folder).resolve(), progress)


def versions(name: str) -> dict[str, str]:
    """The program's Stan version, and the instruction set that its kernel uses here."""
    info = _info(_executable(name))
    stan = ".".join(info[f"stan_version_{part}"] for part in ("major", "minor", "patch"))
    return {"stan": stan, "kernel": info.get("kernel", "unknown")}


@cache
def _info(path: Path) -> dict[str, str]:
    if info := _model(path).exe_info():
        return info
    # cmdstanpy keeps the loader's complaint to itself.
    try:
        said = subprocess.run([path, "info"], capture_output=True, text=True, check=False).stderr
    except OSError as error:
        said = error.strerror or ""
    raise SamplerError(
        f"The sampler {path.name} does not run on this machine: {said.strip()[:300]}\n"
        "If it was built on another, install darma from source here, with an empty "
        "DARMA_CACHE_DIR, or use the Docker image."
    )


def _executable(name: str) -> Path:
    try:
        path = executable(name)
    except BuildError as error:
        raise SamplerError(str(error)) from error
    _info(path)  # Raises if it cannot be loaded.
    return path


def _model(path: Path) -> "CmdStanModel":
    # cmdstanpy prints every chain's start unless its logger has a handler. It also makes a
    # folder when imported, which a process that never samples can do without.
    logger = logging.getLogger("cmdstanpy")
    if not logger.handlers:
        logger.addHandler(logging.NullHandler())
        logger.propagate = False
    from cmdstanpy import _TMPDIR, CmdStanModel

    # Starting points go through that folder, which may be cleared away while a process lives.
    Path(_TMPDIR).mkdir(mode=0o700, parents=True, exist_ok=True)
    return CmdStanModel(exe_file=path)


def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _line_counter(folder: Path) -> Callable[[], int]:
    """Counts the lines in a folder's growing CSV files, reading each byte once."""
    offsets: dict[Path, int] = {}
    lines = 0

    def count() -> int:
        nonlocal lines
        for path in folder.glob("*.csv"):
            with path.open("rb") as file:
                file.seek(offsets.get(path, 0))
                lines += file.read().count(b"\n")
                offsets[path] = file.tell()
        return lines

    return count
