"""A check for parameters that are lists: `Annotated[list[float], increasing(least=2, most=6)]`."""

from itertools import pairwise

from pydantic import AfterValidator


def increasing(*, least: int, most: int) -> AfterValidator:
    """Accept from `least` to `most` numbers, each larger than the one before."""

    def check(numbers: list[float]) -> list[float]:
        if not least <= len(numbers) <= most:
            count = least if least == most else f"from {least} to {most}"
            raise ValueError(f"give {count} numbers, not {len(numbers)}.")
        for before, after in pairwise(numbers):
            if after <= before:
                raise ValueError(f"the numbers must increase, but {after:g} follows {before:g}.")
        return numbers

    return AfterValidator(check)
