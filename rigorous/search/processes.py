"""Worker processes on this machine. Each has a thread that feeds it, so none waits while the caller is busy."""

from __future__ import annotations

import threading
from queue import Empty, PriorityQueue, SimpleQueue

from rigorous.search.attempt import Job
from rigorous.search.pool import Lost
from rigorous.search.worker import Answer, Worker


class Processes:
    """Up to `size` workers, each started when there is a job for it."""

    def __init__(self, size: int, work: bytes):
        self._size, self._work = size, work
        self._jobs: PriorityQueue[tuple[str, tuple[Job, ...]]] = PriorityQueue()
        self._answers: SimpleQueue[tuple[str, Answer]] = SimpleQueue()
        self._unanswered = 0
        self._feeders: list[threading.Thread] = []
        self._workers: set[Worker] = set()
        self._hiring, self._closed = threading.Lock(), False

    def submit(self, rank: str, job: Job) -> None:
        self._jobs.put((rank, (job,)))
        self._unanswered += 1
        if len(self._feeders) < min(self._size, self._unanswered):
            feeder = threading.Thread(target=self._feed, daemon=True)
            feeder.start()
            self._feeders.append(feeder)

    def poll(self, seconds: float) -> tuple[str, Answer] | None:
        try:
            found = self._answers.get(timeout=seconds)
        except Empty:
            return None
        self._unanswered -= 1
        return found

    def close(self) -> None:
        with self._hiring:
            self._closed = True
            for worker in self._workers:
                worker.kill()
        self._jobs.put(("", ()))
        for feeder in self._feeders:
            feeder.join()

    def _feed(self) -> None:
        worker = None
        while True:
            rank, jobs = self._jobs.get()
            if self._closed:
                break
            if worker and not worker.is_alive():  # it died while idle, through no fault of this job
                worker.close()
                worker = None
            try:
                worker = worker or self._hire()
                answer = worker.attempt(*jobs)
            except Exception as error:  # the caller must hear of it, or would wait for ever
                answer, worker = error, None
            self._answers.put((rank, answer))
        self._jobs.put(("", ()))  # wakes the next feeder
        if worker:
            worker.close()

    def _hire(self) -> Worker:
        with self._hiring:
            if self._closed:
                raise Lost("The run is over.")
            worker = Worker(self._work)
            self._workers.add(worker)
        return worker
