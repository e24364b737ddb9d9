"""A loaded network as a function from picture to picture, and what trying it out shows."""

from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import product
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from ctflow import DataError, Image, UsageError

from .blocks import Sizes
from .session import Device, open_session, weight_files

SAMPLE_TYPES = {"tensor(float)": "f4", "tensor(float16)": "f2", "tensor(double)": "f8"}
MOST_CHANNELS = 16  # a longer last axis holds columns
LENGTHS = (1, 2, 3, 4, 5, 6, 7, 8, 12, 14, 16, 24, 28, 32, 48, 56, 64, 96, 128, 256)
WIDEST_REACH = 128  # pixels; a network that looks further looks at all that it is given
NEGLIGIBLE = 0.01 / 255  # of white
REMEMBERED_BLOCKS = 32

_loading = Lock()


def load(path: Path, device: Device, white: float) -> "Network":
    """A network is loaded again only when its files have changed."""
    if not path.is_file():
        raise UsageError(f"the network '{path}' is not a file. Check its name.")
    statuses = map(Path.stat, [path, *weight_files(path)])
    stamps = tuple((each.st_size, each.st_mtime_ns, each.st_ctime_ns) for each in statuses)
    with _loading:
        return _loaded(path.absolute(), device, white, stamps)


@lru_cache(maxsize=8)
def _loaded(path: Path, device: Device, white: float, stamps: object) -> "Network":
    return Network(path, device, white)


class Network:
    """Takes and gives (rows, columns, channels), from 0 for black to 1 for white."""

    def __init__(self, path: Path, device: Device, white: float) -> None:
        self.title = f"the network '{path}'"
        self._path, self._device, self._white = path, device, white
        self._session = open_session(path, device)
        self._input = _picture_input(self._session, self.title)
        shape = [each if isinstance(each, int) else 0 for each in self._input.shape] or [0] * 4
        self._channels_last = 0 < shape[3] <= MOST_CHANNELS and not 0 < shape[1] <= shape[3]
        self._channels = shape.pop(3 if self._channels_last else 1)
        """0 if the file leaves them open."""
        self._trial_channels, self.sizes = self._find_sizes(*shape[1:])
        # Neighbouring tiles ask for the same blocks.
        self._remembered = lru_cache(REMEMBERED_BLOCKS)(self._from_bytes)

    def __reduce__(self) -> tuple[Any, ...]:
        """A cluster's worker loads the file for itself."""
        return load, (self._path, self._device, self._white)

    def __call__(self, block: Image) -> Image:
        return self._remembered(block.tobytes(), block.shape)

    def _from_bytes(self, data: bytes, shape: tuple[int, int, int]) -> Image:
        block, channels = np.frombuffer(data, np.float32).reshape(shape), shape[2]
        if self._channels in (0, channels):
            result = self._infer(block)
        elif self._channels == 1:
            result = np.dstack([self._infer(plane) for plane in np.dsplit(block, channels)])
        elif (self._channels, channels) == (3, 1):
            result = self._infer(block.repeat(3, axis=2))
            result = result.mean(axis=2, keepdims=True) if result.shape[2] == 3 else result
        else:
            raise DataError(
                f"{self.title} takes {self._channels} channels, and the picture has {channels}."
            )
        if not np.isfinite(result).all():
            raise DataError(f"{self.title} gives NaN or infinity on this picture.")
        return result

    def _infer(self, block: Image) -> Image:
        batch = block[None] if self._channels_last else np.moveaxis(block, 2, 0)[None]
        batch = np.ascontiguousarray(self._white * batch, SAMPLE_TYPES[self._input.type])
        size = f"{block.shape[1]}x{block.shape[0]} pixels"
        try:
            given = np.asarray(self._session.run(None, {self._input.name: batch})[0], np.float32)
        except Exception as error:  # ONNX Runtime's errors have no other base class
            raise UsageError(f"{self.title} fails on {size}: {error}") from None
        if given.ndim != 4 or len(given) != 1:
            raise UsageError(f"{self.title} gives no picture, but the shape {given.shape}.")
        result = given[0] if self._channels_last else np.moveaxis(given[0], 0, 2)
        if result.shape[:2] != block.shape[:2]:
            raise UsageError(
                f"{self.title} changes the size, from {size} to {result.shape[1]}x"
                f"{result.shape[0]}. model.onnx runs only networks that keep it."
            )
        return result / np.float32(self._white)

    def _find_sizes(self, rows: int, columns: int) -> tuple[int, list[Sizes]]:
        """A number of channels that it takes, and its sizes down and across.

        The file states only fixed lengths. What its downsampling needs is found by trial.
        """

        def try_out(channels: int, least: int, step: int) -> None:
            for down, across in (1, 3), (2, 0):
                shape = rows or least + down * step, columns or least + across * step, channels
                self._infer(np.full(shape, 0.5, np.float32))

        def works(channels: int, least: int, step: int) -> bool:
            with suppress(UsageError):
                try_out(channels, least, step)
                return True
            return False

        counts = [self._channels] if self._channels else [3, 1]
        lengths = [1] if rows and columns else LENGTHS
        found = (each for each in product(counts, lengths) if works(*each, each[1]))
        channels, least = next(found, (counts[0], lengths[-1]))
        try_out(channels, least, 0)  # if nothing works, this says why
        step = next((step for step in lengths if step <= least and works(channels, least, step)), 0)
        return channels, [Sizes(n, 0) if n else Sizes(least, step) for n in (rows, columns)]

    @cached_property
    def reach(self) -> int:
        """How far the output changes when the input does, in pixels, as measured on noise."""
        shape = [sizes.at_least(3 * WIDEST_REACH if sizes.step else 1) for sizes in self.sizes]
        before, other = np.random.default_rng(0).random(
            (2, *shape, self._trial_channels), np.float32
        )
        rims = [length // 3 for length in shape]
        middle = tuple(slice(rim, length - rim) for rim, length in zip(rims, shape, strict=True))
        after = before.copy()
        after[middle] = other[middle]
        changed = np.argwhere(np.abs(self._infer(after) - self._infer(before)) > NEGLIGIBLE)[:, :2]
        beyond = np.minimum(changed, np.subtract(shape, 1) - changed) - rims
        widest = min(WIDEST_REACH if sizes.step else sizes.least // 4 for sizes in self.sizes)
        # Elsewhere on its downsampling grid, a change may go up to a step further.
        phases = max(1, *(sizes.step for sizes in self.sizes))
        return min(phases - 1 - int(beyond.min(initial=0)), widest)


def _picture_input(session: Any, title: str) -> Any:
    inputs = session.get_inputs()
    if len(inputs) != 1:
        names = ", ".join(each.name for each in inputs)
        raise UsageError(f"{title} has {len(inputs)} inputs ({names}). It must take one picture.")
    [given] = inputs
    if given.type not in SAMPLE_TYPES or len(given.shape) not in (0, 4):
        raise UsageError(
            f"{title} takes a {given.type} of shape {given.shape}. It must take floats as "
            "(batch, channels, rows, columns) or (batch, rows, columns, channels)."
        )
    return given
