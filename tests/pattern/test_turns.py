"""The channels are searched in turns, and what is found does not depend on their order."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ctflow_nodes.pattern.model import Channel
from ctflow_nodes.pattern.search import fit
from ctflow_nodes.pattern.search.turns import take_turns


def spelling(word, said):
    for letter in word:
        said.append(letter)
        yield


def test_a_lone_worker_takes_a_step_of_each_task_in_turn():
    said = []
    take_turns([spelling(word, said) for word in ("abc", "", "X", "123")], map)
    assert "".join(said) == "aX1b2c3"


def test_a_slow_step_holds_up_no_other_task():
    said, others_done = [], Event()

    def slow():
        assert others_done.wait(10)
        yield from spelling("!", said)

    def last():
        yield from spelling("123", said)
        others_done.set()

    with ThreadPoolExecutor(2) as pool:
        take_turns([slow(), spelling("ab", said), last()], pool.map)
    assert "".join(said) == "a1b23!"


def test_a_fault_in_a_step_reaches_the_caller():
    with ThreadPoolExecutor(2) as pool, pytest.raises(TypeError, match="not iterable"):
        take_turns([spelling("ab", []), spelling(None, [])], pool.map)


CONVINCING = {"plain": [], "long": [], "whole": ["all peaks"], "quarter": ["a quarter's"]}


@given(st.lists(st.sampled_from(list(CONVINCING)), min_size=1, max_size=4), st.randoms())
def test_the_order_of_the_turns_does_not_change_which_peaks_are_fitted(kinds, random):
    def in_any_order(tasks, each):
        tasks = list(tasks)
        while tasks:
            if next(task := random.choice(tasks), "ended") == "ended":
                tasks.remove(task)

    def peaks_of(look):
        yield
        return look.peaks

    with mock.patch.multiple(
        fit,
        take_turns=in_any_order,
        _same=lambda one, other: False,
        _long_waves=lambda kind: ("a long wave",) * (kind == "long"),
        _without=lambda kind, waves: kind,
        candidates=lambda kind: ["all peaks"],
        convincing_peaks=lambda kind, peaks: CONVINCING[kind],
        _fit=peaks_of,
        find_lines=lambda kind: None,
    ):
        fitted = fit.fit_channels(kinds)
    expected = [Channel() if set(kinds) == {"plain"} else ["all peaks"]] * len(kinds)
    if convinced := [n for n, kind in enumerate(kinds) if CONVINCING[kind]]:
        expected[convinced[0]] = CONVINCING[kinds[convinced[0]]]
    assert fitted == expected
