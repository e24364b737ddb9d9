"""Lets several synthesizers share per-patch values, which the engine would compute for each."""

import threading
from dataclasses import replace
from functools import wraps
from typing import Any

from ..graph.blueprint import Blueprint, Step
from ..model.declaration import Access
from ..model.patches import Patches

REMEMBERED_PIXELS = 2**24  # of patches, for each step: about 70 MB of spectra
_BATCH = "(batch)"  # an argument that no node can have


def with_shared_patches(blueprint: Blueprint) -> Blueprint:
    readers: dict[str, set[str]] = {name: set() for name in blueprint.steps}
    steps = dict(blueprint.steps)
    for name, step in reversed(list(steps.items())):
        access = step.node.access
        if access is Access.PER_PATCH and len(readers[name]) > 1:
            steps[name] = _remembering(step)
        for wire in step.wires.values():
            if access is not Access.REDUCING:  # it samples other batches
                readers[wire.node] |= readers[name] if access is Access.PER_PATCH else {name}
    return replace(blueprint, steps=steps)


def _remembering(step: Step) -> Step:
    """The step keeps its results for the latest batches, which is safe as they are read-only."""
    function, lock = step.node.function, threading.Lock()
    latest: dict[bytes, tuple[Any, int]] = {}

    @wraps(function)
    def remembering(**arguments: Any) -> Any:
        batch: Patches = arguments.pop(_BATCH)
        key = batch.corners.tobytes()
        if known := latest.get(key):
            return known[0]
        result = function(**arguments)
        with lock:
            latest[key] = result, len(batch) * batch.grid.size**2
            while sum(pixels for _, pixels in latest.values()) > REMEMBERED_PIXELS:
                del latest[next(iter(latest))]
        return result

    contexts = {**step.node.contexts, _BATCH: Patches}
    return replace(step, node=replace(step.node, function=remembering, contexts=contexts))
