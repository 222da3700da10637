"""One gradient: against stanli and plain Stan, and its growth with rows and parts."""

import argparse
import timeit

import numpy as np
import stanli

from benchmarks.plain import ROWS, plain_data
from darma.datasets import h8
from darma.engine.build import SOURCES
from darma.engine.program import open_program
from darma.engine.whitening import whiten
from tests.factories import history_of, model_of, wandering

REPEATS = 5


def stanli_model() -> stanli.Model:
    return stanli.Model(stan_file=str(SOURCES / "paper.stan"), data=plain_data())


def compiled_seconds(name: str, data: dict, point: np.ndarray, count: int) -> float:
    """As the program times it, through Stan's autodiff, priors and transforms included."""
    times = []
    with open_program(name) as program:
        for _ in range(REPEATS):
            program.log_prob(data, np.tile(point, (count, 1)))
            times.append(float((program.folder / "log_prob.csv").read_text().split("=")[-1]))
    return min(times) / count


def fused_seconds(history, preset: str, count: int, *, as_sampled: bool = False) -> float:
    """`as_sampled` adds both changes of variables, at the mode; they do not grow with the rows."""
    target = model_of(history, preset=preset).target(history, reparameterize=as_sampled)
    whitening = target.guess
    if as_sampled:
        with open_program(target.program) as program:
            whitening = whiten(program, target.data, whitening)
    data = {**target.data, **whitening.data()}
    return compiled_seconds(target.program, data, np.zeros(len(whitening.center)), count)


def against_peers(count: int) -> None:
    history = h8().head(ROWS)
    point = model_of(history, preset="paper").target(history, reparameterize=False).guess.center
    peer = stanli_model()
    timers = {
        "darma": lambda: fused_seconds(history, "paper", 10 * count, as_sampled=True),
        "stanli, plain program": lambda: (
            min(timeit.repeat(lambda: peer.log_prob_grad(point), number=count, repeat=REPEATS))
            / count
        ),
        "Stan, plain program": lambda: compiled_seconds("paper", plain_data(), point, count),
    }
    # In turns, so that a slow spell of the machine meets all three.
    rounds = [[timer() for timer in timers.values()] for _ in range(3)]
    times = dict(zip(timers, np.min(rounds, axis=0), strict=True))
    print("| Gradient of `paper` on 470 weeks | µs | Over darma's |\n| --- | ---: | ---: |")
    for name, seconds in times.items():
        print(f"| {name} | {seconds * 1e6:.0f} | {seconds / times['darma']:.1f} |")
    print("\nTarget: stanli's at least 20 times darma's.\n")


def growth(count: int) -> None:
    print("| Preset | Rows | Parts | µs | ns per cell | Over 500 × 4 |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for preset in ("paper", "standard", "tree"):
        sizes = [(500, 4), (5000, 4), (500, 40)] + [(500, 100), (5000, 100)] * (preset != "paper")
        first = None
        for rows, parts in sizes:
            history = history_of(wandering(rows, parts, step=0.003))
            seconds = fused_seconds(history, preset, max(count * 2000 // (rows * parts), 2))
            first = first or seconds
            cells = (
                f"{seconds * 1e6:.0f} | {seconds * 1e9 / rows / parts:.0f} | {seconds / first:.1f}"
            )
            print(f"| `{preset}` | {rows} | {parts} | {cells} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    evaluations = 3 if parser.parse_args().quick else 100
    against_peers(evaluations)
    growth(evaluations)
