"""One gradient of the paper's model, against stanli and plain Stan."""

import argparse
import timeit

import numpy as np
import stanli

from benchmarks.plain import ROWS, plain_data
from darma.datasets import h8
from darma.engine.build import SOURCES, source_of
from darma.engine.program import open_program
from darma.engine.whitening import whiten
from tests.factories import model_of

REPEATS = 5


def stanli_model() -> stanli.Model:
    return stanli.Model(str(source_of("paper")), plain_data(), include_paths=SOURCES)


def compiled_seconds(name: str, data: dict, point: np.ndarray, count: int) -> float:
    """As the program times it, through Stan's autodiff, priors and transforms included."""
    times = []
    with open_program(name) as program:
        for _ in range(REPEATS):
            # A program remembers its last points, so these differ.
            program.log_prob(data, point + 1e-9 * np.arange(count)[:, None])
            outputs = program.folder.glob("points*.csv")
            times.append(sum(float(each.read_text().split("=")[-1]) for each in outputs))
    return min(times) / count


def fused_seconds(history, count: int) -> float:
    """With both changes of variables, at the mode."""
    target = model_of(history, preset="paper").target(history, reparameterize=True)
    with open_program(target.program) as program:
        whitening = whiten(program, target.data, target.guess)
    data = {**target.data, **whitening.data()}
    return compiled_seconds(target.program, data, np.zeros(len(whitening.center)), count)


def against_peers(count: int) -> None:
    history = h8().head(ROWS)
    point = model_of(history, preset="paper").target(history, reparameterize=False).guess.center
    peer = stanli_model()
    timers = {
        "darma": lambda: fused_seconds(history, 10 * count),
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    evaluations = 3 if parser.parse_args().quick else 100
    against_peers(evaluations)
