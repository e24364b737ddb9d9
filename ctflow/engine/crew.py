"""Worker threads that take parts of one another's jobs when they have nothing else to do."""

import os
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import partial
from itertools import chain
from typing import Any, Generic, NamedTuple, TypeVar

from .libraries import serial_openmp
from .tally import clock, credit

Item = TypeVar("Item")
Done = TypeVar("Done")


class Abandoned(BaseException):
    """Ends a job whose result nobody waits for any more."""


class Crew:
    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(size, "ctflow", _prepare_worker)
        self._offers: dict[Offer[Any], None] = {}  # the open ones, oldest first
        self._helpers = 0  # calls for help that wait in the pool's queue
        self._changed = threading.Condition()

    def submit(self, job: Callable[[], Done], abandoned: threading.Event) -> Future[Done]:
        def work() -> Done:
            _duty.set(_Duty(self, abandoned))
            return job()

        return self._pool.submit(work)

    def offer(self, work: Callable[[], Done]) -> "Offer[Done]":
        offer = Offer(self, work)
        with self._changed:
            self._offers[offer] = None
            self._changed.notify_all()
        self._call_for_help()
        return offer

    def withdraw(self, offer: "Offer[Any]") -> bool:
        """False if it has been taken up, or withdrawn before."""
        with self._changed:
            return self._offers.pop(offer, False) is None

    def wait_until(self, ready: Callable[[], bool]) -> None:
        """Take up offers meanwhile. Whoever makes it ready calls `wake`."""
        while not ready():
            stop_if_abandoned()
            self._help()
            with self._changed:
                self._changed.wait_for(lambda: self._offers or ready(), 0.1)

    def wake(self) -> None:
        with self._changed:
            self._changed.notify_all()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _call_for_help(self) -> None:
        """The call waits behind the jobs, which come first. One for each mate is enough."""
        with self._changed:
            if self._helpers >= min(len(self._offers), self.size - 1):
                return
            self._helpers += 1
        with suppress(RuntimeError):  # the pool is closed, as the run has failed
            self._pool.submit(self._answer)

    def _answer(self) -> None:
        with self._changed:
            self._helpers -= 1
        self._help()
        self._call_for_help()

    def _help(self) -> None:
        with self._changed:
            oldest = next(iter(self._offers), None)
        if oldest:
            oldest.take_up()


def _prepare_worker() -> None:
    """A batch thread that wakes does not push aside the caller, which may have more to hand out."""
    serial_openmp()
    if sys.platform == "linux":
        with suppress(OSError):
            if os.sched_getscheduler(0) == os.SCHED_OTHER:
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


class Offer(Generic[Done]):
    """A part of a job. Whoever comes first does it, so nobody waits for one that is only queued."""

    def __init__(self, crew: Crew, work: Callable[[], Done]) -> None:
        self._crew, self._work, self._context = crew, work, copy_context()
        self._outcome: Future[Done] = Future()
        self._seconds = 0.0

    def take_up(self) -> None:
        if not self._crew.withdraw(self):
            return
        start = clock()
        try:
            value = self._context.run(self._work)
        except BaseException as fault:
            self._outcome.set_exception(fault)
        else:
            self._seconds = clock() - start
            credit(-self._seconds)
            self._outcome.set_result(value)

    def result(self, meanwhile: Iterable["Offer[Any]"]) -> Done:
        """The caller's clock gets the time that the work took, and not that of the wait."""
        for offer in chain([self], meanwhile):
            if self._outcome.done():
                break
            offer.take_up()
        start = clock()
        value = self._outcome.result()
        credit(self._seconds - (clock() - start))
        return value


class _Duty(NamedTuple):
    crew: Crew
    abandoned: threading.Event


_duty: ContextVar[_Duty | None] = ContextVar("duty", default=None)


def mates() -> Crew | None:
    """The calling thread's crew, if it is one of several workers."""
    return duty.crew if (duty := _duty.get()) and duty.crew.size > 1 else None


def stop_if_abandoned() -> None:
    """A job calls this wherever it can break off."""
    if (duty := _duty.get()) and duty.abandoned.is_set():
        raise Abandoned


def share(function: Callable[[Item], Done], items: Iterable[Item]) -> list[Done]:
    """`list(map(function, items))` inside a node, of which idle workers do a part.

    The calls may overlap, so none may write where another reads or writes. Each should take a
    millisecond or more, without Python's lock.
    """
    crew, items = mates(), list(items)
    if not crew or len(items) < 2:
        return list(map(function, items))
    offers = [crew.offer(partial(function, item)) for item in items[1:]]
    try:
        return [function(items[0]), *(offer.result(meanwhile=offers) for offer in offers)]
    finally:
        for offer in offers:
            crew.withdraw(offer)
