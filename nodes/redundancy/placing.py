"""Where the patch and the window round it lie in the frame."""

from typing import Annotated, TypeAlias

from ctflow import DataError, Frame, Range, Record, Region, UsageError

PatchSize: TypeAlias = Annotated[int, Range(3, 256)]
WindowSize: TypeAlias = Annotated[int, Range(8, 2048)]
FalseAlarms: TypeAlias = Annotated[float, Range(1e-300, 1e6)]
Point: TypeAlias = tuple[int, int]


def patch_at(centre: Point | None, size: int, frame: Frame) -> Region:
    """The patch round this pixel, or round the middle of the frame."""
    picture = f"the picture, which has {frame.rows} rows and {frame.columns} columns"
    if size > min(frame.rows, frame.columns):
        raise DataError(f"a patch of {size} pixels is larger than {picture}. Set a smaller patch.")
    row, column = centre or (frame.rows // 2, frame.columns // 2)
    top, left = row - size // 2, column - size // 2
    patch = Region(top, left, top + size, left + size)
    if patch & frame.region != patch:
        first, after = size // 2, size - size // 2
        raise UsageError(
            f"the patch at [{row}, {column}] reaches outside {picture}. Set `at` to a row from "
            f"{first} to {frame.rows - after} and a column from {first} to {frame.columns - after}."
        )
    return patch


def check_window(window: int, patch: int) -> None:
    if window <= patch:
        raise UsageError(
            f"a window of {window} pixels leaves a patch of {patch} no room. Set a larger window."
        )


def square_round(centre: Point, side: int, frame: Frame) -> Region:
    """A square moved as far as it must be to lie in the frame, and cut if the frame is smaller."""
    top = max(0, min(centre[0] - side // 2, frame.rows - side))
    left = max(0, min(centre[1] - side // 2, frame.columns - side))
    return Region(top, left, top + side, left + side) & frame.region


def centre_of(region: Region) -> Point:
    rows, columns = region.shape
    return region.top + rows // 2, region.left + columns // 2


def spread(frame: Frame, side: int, most: int) -> list[Point]:
    """The centres of up to `most` × `most` squares all over the frame, the middle ones first."""

    def along(length: int) -> list[int]:
        count = max(1, min(most, length // side))
        return [length * (2 * i + 1) // (2 * count) for i in range(count)]

    centres = [(row, column) for row in along(frame.rows) for column in along(frame.columns)]
    row, column = centre_of(frame.region)
    return sorted(centres, key=lambda at: (at[0] - row) ** 2 + (at[1] - column) ** 2)


def patch_record(patch: Region) -> Record:
    return {"at": list(centre_of(patch)), "size": patch.shape[0]}


def patch_of_record(record: Record) -> Region:
    size = record["size"]
    top, left = (centre - size // 2 for centre in record["at"])
    return Region(top, left, top + size, left + size)
