"""Points and rectangles, as users write them: the column first."""

import re
from itertools import product

from ..errors import UsageError
from ..model.geometry import Region

Point = tuple[int, int]
"""A column and a row."""


def read_point(text: str, option: str) -> Point:
    x, y = _numbers(text, option, "X,Y", "120,80")
    return x, y


def read_crop(text: str, option: str) -> Region:
    x, y, width, height = _numbers(text, option, "X,Y,WIDTH,HEIGHT", "120,80,256,256")
    if not (width and height):
        raise UsageError(f"{option} {text}: the width and the height must be at least 1.")
    return Region(y, x, y + height, x + width)


def holds(region: Region, point: Point) -> bool:
    return region.left <= point[0] < region.right and region.top <= point[1] < region.bottom


def check_inside(frame: Region, point: Point) -> None:
    if not holds(frame, point):
        raise UsageError(
            f"{point[0]},{point[1]} lies outside the picture, "
            f"where X runs from 0 to {frame.right - 1} and Y from 0 to {frame.bottom - 1}."
        )


def squares(region: Region, side: int) -> list[Region]:
    corners = product(
        range(region.top, region.bottom, side), range(region.left, region.right, side)
    )
    return [Region(top, left, top + side, left + side) & region for top, left in corners]


def _numbers(text: str, option: str, form: str, example: str) -> list[int]:
    parts = text.split(",")
    if len(parts) != len(form.split(",")) or not all(
        re.fullmatch(r" *[0-9]{1,12} *", part) for part in parts
    ):
        raise UsageError(f"{option} {text}: write {form} in pixels, as in {option} {example}.")
    return list(map(int, parts))
