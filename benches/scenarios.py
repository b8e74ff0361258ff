"""The time and the memory of a sweep against its number of scenarios, and the time that histograms add."""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator

from .process import BINARY, ROOT, Changes, hardware, print_table, settings

RADIO = ROOT / "sweeps/radio.toml"
REACTOR = ROOT / "sweeps/batch-reactor.toml"


def measure(file: object, changes: Changes, rounds: int, *options: str) -> tuple[float, float]:
    """The least seconds and megabytes of some rounds."""

    def once() -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as out:
            command = ["time", "-f", "%e %M", BINARY, "run", file, "--out", out, *settings(changes), *options]
            ended = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=True)
        seconds, kilobytes = map(float, ended.stderr.splitlines()[-1].split())
        return seconds, kilobytes / 1e3

    return min(once() for _ in range(rounds))


def scenario_rows(counts: list[int], rounds: int) -> Iterator[list[object]]:
    base: Changes = {"simulation.runs": 32, "parameters.gain": 1, "controller.D": '"gain * [0 -2; 5 0]"'}
    multiples: Changes = {"grid.varrho": "{ times_least = [1, 1.1, 1.2, 1.5, 2, 3, 5, 10, 30, 100] }"}
    kinds = [
        ("header", "network.header_bits", 100, 1, {}),
        ("gain", "parameters.gain", 1, -1e-3, {}),
        ("gain, times_least", "parameters.gain", 1, -1e-3, multiples),
    ]
    for name, key, first, step, more in kinds:
        alone, megabytes = measure(RADIO, base | more, rounds)
        yield [name, 1, alone, 1.0, megabytes]
        for count in counts:
            seconds, megabytes = measure(
                RADIO, base | more | {f"vary.{key}": [first + step * i for i in range(count)]}, rounds
            )
            yield [name, count, seconds, seconds / count / alone, megabytes]


def histogram_rows(rounds: int) -> Iterator[list[object]]:
    for file in [REACTOR, RADIO]:
        plain, with_histograms = (measure(file, {}, rounds, *options)[0] for options in [[], ["--histograms"]])
        yield [file.stem, plain, with_histograms, f"{with_histograms / plain - 1:+.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.scenarios", description=__doc__)
    parser.add_argument("--counts", type=int, nargs="+", default=[4, 64])
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    print(hardware())
    print_table(
        ["varied", "scenarios", "seconds", "each, over one alone", "MB"], scenario_rows(options.counts, options.rounds)
    )
    print_table(["sweep", "seconds", "with histograms", "more"], histogram_rows(options.rounds))


if __name__ == "__main__":
    main()
