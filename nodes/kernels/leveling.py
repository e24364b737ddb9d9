"""The leveling Λ(marker | picture) of Meyer and Maragos, exact, with eight neighbours to a pixel.

It is the limit of the triphase step (Maragos and Evangelopoulos, 2007, Eq. 15). A pixel below the
picture only ever rises, and one above it only falls. So a falling pixel lifts a rising neighbour
in the first step or never, and after that step the order of the updates cannot change the limit.
That leaves us free to take the quickest order: a few sweeps, and a priority queue for the rest.
"""

import heapq

import numpy as np

from ctflow import DataError, Image

from .arrays import Flags, Floats
from .compiled import kernel

SWEEPS = 3  # each goes down and up; on photographs a further one costs what it saves the queue
COPIES = 6  # of the frame: two planes, and a queue that may hold 16 bytes for every pixel


def level(image: Image, marker: Image) -> Image:
    """Λ(marker | image), channel by channel."""
    if marker.shape != image.shape:
        raise DataError(
            f"the marker has the shape {marker.shape}, and the picture {image.shape}. "
            "Give a marker with the picture's rows, columns and channels."
        )
    if image.shape[2] == 1:
        return _level_plane(image[..., 0], marker[..., 0])[..., None]
    result = np.empty(image.shape, np.float32)
    for channel in range(image.shape[2]):
        result[..., channel] = _level_plane(image[..., channel], marker[..., channel])
    return result


def _level_plane(picture: Floats, marker: Floats) -> Floats:
    picture = np.ascontiguousarray(picture, np.float32).view()
    picture.flags.writeable = False  # one type of array, so that each kernel is compiled once
    plane = np.array(marker, np.float32, order="C")
    moved = np.empty(plane.shape, np.bool_)
    _step(picture, plane, moved)
    for _ in range(SWEEPS):
        _sweep(picture, plane)
    _step(picture, plane, moved)
    _flood(picture, plane, moved)
    return plane


@kernel
def _lower(a: np.float32, b: np.float32) -> np.float32:
    """One instruction, which `min` is not, as it looks out for NaN."""
    return a if a < b else b


@kernel
def _higher(a: np.float32, b: np.float32) -> np.float32:
    return a if a > b else b


@kernel
def _clamp(value: np.float32, low: np.float32, high: np.float32) -> np.float32:
    return _higher(_lower(value, high), low)


@kernel
def _extremes(line: Floats, lows: Floats, highs: Floats) -> None:
    """The least and the greatest of each sample and the two beside it."""
    last = len(line) - 1
    for x in range(last - 1):
        lows[x + 1] = _lower(_lower(line[x], line[x + 1]), line[x + 2])
        highs[x + 1] = _higher(_higher(line[x], line[x + 1]), line[x + 2])
    for end, beside in (0, min(1, last)), (last, max(last - 1, 0)):
        lows[end], highs[end] = _lower(line[end], line[beside]), _higher(line[end], line[beside])


@kernel
def _step(picture: Floats, plane: Floats, moved: Flags) -> None:
    """The triphase step (picture ∧ dilation) ∨ erosion, for all pixels at once."""
    rows, columns = plane.shape
    # The extremes of three rows, taken before those rows change.
    lows, highs = np.empty((3, columns), np.float32), np.empty((3, columns), np.float32)
    _extremes(plane[0], lows[0], highs[0])
    _extremes(plane[0], lows[2], highs[2])
    for y in range(rows):
        _extremes(plane[min(y + 1, rows - 1)], lows[(y + 1) % 3], highs[(y + 1) % 3])
        for x in range(columns):
            erosion = _lower(_lower(lows[0, x], lows[1, x]), lows[2, x])
            dilation = _higher(_higher(highs[0, x], highs[1, x]), highs[2, x])
            value = _clamp(picture[y, x], erosion, dilation)
            moved[y, x] = value != plane[y, x]
            plane[y, x] = value


@kernel
def _sweep(picture: Floats, plane: Floats) -> None:
    """Carry values down and to the right, and then up and to the left."""
    rows, columns = plane.shape
    lows, highs = np.empty(columns, np.float32), np.empty(columns, np.float32)
    for turn in range(2 * rows):
        down = turn < rows
        y = turn if down else 2 * rows - 1 - turn
        line, goal = plane[y], picture[y]
        _extremes(plane[max(y - 1, 0) if down else min(y + 1, rows - 1)], lows, highs)
        for x in range(columns):
            value = _clamp(goal[x], _lower(lows[x], line[x]), _higher(highs[x], line[x]))
            lows[x], highs[x] = _lower(value, goal[x]), _higher(value, goal[x])
        # A pixel follows the one before it as far as it can, between its own value and its goal.
        carried = line[0] if down else line[-1]
        for i in range(columns):
            at = np.uint64(i if down else columns - 1 - i)
            carried = _clamp(carried, lows[at], highs[at])
            line[at] = carried


@kernel
def _flood(picture: Floats, plane: Floats, moved: Flags) -> None:
    """Spread the values of the pixels that moved: highs from the highest, lows from the lowest.

    In this order no pixel changes twice, however the paths wind.
    """
    rows, columns = plane.shape
    seeds = np.flatnonzero(moved)
    for sign in np.float32(1), np.float32(-1):
        queue = [(-sign * plane.flat[seed], seed) for seed in seeds]
        heapq.heapify(queue)
        while queue:
            key, start = heapq.heappop(queue)
            height = -key
            if sign * plane.flat[start] != height:
                continue  # a higher flood has been here since
            shore = [start]
            while shore:
                row, column = divmod(shore.pop(), columns)
                for y in range(max(row - 1, 0), min(row + 2, rows)):
                    for x in range(max(column - 1, 0), min(column + 2, columns)):
                        reached = _lower(height, sign * picture[y, x])
                        if reached <= sign * plane[y, x]:
                            continue
                        plane[y, x] = sign * reached
                        if reached == height:
                            shore.append(y * columns + x)
                        else:
                            heapq.heappush(queue, (-reached, y * columns + x))
