"""The order of runs: the longest first, and on the worker that has their problem loaded."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping

from cgsolvers.study.plan import Run

BATCH_SECONDS = 2.0  # Dask spends about 20 ms on each
LARGEST_BATCH = 400
# A worker stays with its problem unless another's runs are this much longer.
WORTH_SWITCHING = 3.0


class RunQueue:
    """A problem's runs are taken to be as long as they can be until one has ended, and then as its longest so far."""

    def __init__(self, runs: Iterable[Run], longest_possible: Mapping[int, float], seen: Mapping[int, float]) -> None:
        self._waiting: dict[int, deque[Run]] = defaultdict(deque)
        self._possible, self._seen = longest_possible, dict(seen)
        self._heap: list[tuple[float, int]] = []
        self._count = 0
        for run in runs:
            self.put(run)

    def __len__(self) -> int:
        return self._count

    def expected(self, problem: int) -> float:
        return self._seen[problem] if problem in self._seen else self._possible[problem]

    def put(self, run: Run) -> None:
        if not self._waiting[run.problem]:
            heapq.heappush(self._heap, (-self.expected(run.problem), run.problem))
        self._waiting[run.problem].append(run)
        self._count += 1

    def observe(self, problem: int, seconds: float) -> None:
        if seconds > self._seen.get(problem, -1):
            self._seen[problem] = seconds
            heapq.heappush(self._heap, (-seconds, problem))

    def _longest(self) -> int:
        while True:
            negated, problem = self._heap[0]
            if self._waiting[problem] and -negated == self.expected(problem):
                return problem
            heapq.heappop(self._heap)

    def _next_problem(self, loaded: int | None, within_batch: bool) -> int:
        longest = self._longest()
        if loaded is None or not self._waiting[loaded]:
            return longest
        return loaded if within_batch or WORTH_SWITCHING * self.expected(loaded) >= self.expected(longest) else longest

    def take(self, loaded: int | None, workers: int) -> list[Run]:
        """About BATCH_SECONDS of work, and no more than a worker's share of what is left.

        A batch that turns out longer comes back unfinished, so a first guess need not limit it.
        """
        batch: list[Run] = []
        seconds, most = 0.0, min(LARGEST_BATCH, -(-self._count // (2 * workers)))
        while len(batch) < most and seconds < BATCH_SECONDS:
            problem = self._next_problem(loaded, within_batch=bool(batch))
            batch.append(self._waiting[problem].popleft())
            self._count -= 1
            seconds += self._seen.get(problem, min(self._possible[problem], BATCH_SECONDS / 8))
            loaded = problem
        return batch
