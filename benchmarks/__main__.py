"""python -m benchmarks [GROUP ...] prints a Markdown table of ratios, and the timings behind them on stderr."""

import argparse
import os
from collections.abc import Callable, Iterator

from benchmarks import evaluation, iteration, scale, whole_study
from benchmarks.measuring import Line
from cgsolvers.errors import UnavailableError, exiting_on_error
from cgsolvers.study.environment import cpu_model

GROUPS: dict[str, Callable[[], Iterator[Line]]] = {
    "evaluation": evaluation.measure,
    "small": iteration.measure_small,
    "loop": iteration.measure_own_time,
    "study": whole_study.measure,
    "sizes": scale.measure_sizes,
    "runs": scale.measure_runs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"{', '.join(GROUPS)}; by default all")
    chosen = parser.parse_args().groups or list(GROUPS)
    if unknown := set(chosen) - set(GROUPS):
        parser.error(f"there is no group {', '.join(sorted(unknown))}")
    print(f"{cpu_model()}, {os.cpu_count()} cores\n\n| What | Measured | Target | |\n| --- | --- | --- | --- |")
    for group in chosen:
        try:
            for line in GROUPS[group]():
                print(line, flush=True)
        except UnavailableError as error:
            print(f"| {group} | not measured: {error} | | |", flush=True)


if __name__ == "__main__":
    with exiting_on_error():
        main()
