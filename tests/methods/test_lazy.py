import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from ctflow_nodes.kernels.lazy import lazy


@dataclass(frozen=True)
class Meeting:
    barrier: threading.Barrier

    @lazy
    def arrival(self):
        return self.barrier.wait(timeout=30)


def test_two_instances_compute_at_the_same_time_and_only_once():
    barrier = threading.Barrier(2)
    meetings = [Meeting(barrier), Meeting(barrier)]
    with ThreadPoolExecutor(2) as pool:
        arrivals = list(pool.map(lambda meeting: meeting.arrival, meetings))
    barrier.abort()
    assert sorted(arrivals) == [0, 1]
    assert [meeting.arrival for meeting in meetings] == arrivals
