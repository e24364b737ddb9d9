"""The blocks in which a network sees a frame.

They are anchored in the frame, so the result cannot depend on the tiles, whatever the network does.
"""

from typing import NamedTuple

STRIDE = 256  # pixels; a multiple of the usual networks' downsampling


class Sizes(NamedTuple):
    """The lengths that a network takes along one axis: `least` and whole steps above it."""

    least: int
    step: int
    """0 for a fixed size."""

    def at_least(self, length: int) -> int:
        excess = max(0, length - self.least)
        return self.least + (excess and excess + -excess % self.step)


class Span(NamedTuple):
    """One block along one axis, in frame coordinates."""

    seen: range
    """What the network is given. It may run beyond the frame's end."""
    used: range


class Axis(NamedTuple):
    """Blocks start at multiples of the stride, so a network that downsamples stays in phase."""

    sizes: Sizes
    margin: int

    @property
    def stride(self) -> int:
        if self.sizes.step:
            return STRIDE + -STRIDE % self.sizes.step
        room = self.sizes.least - 2 * self.margin
        phase = 1 << max(0, room.bit_length() - 3)  # costs less than a quarter of the room
        return room - room % phase

    @property
    def length(self) -> int:
        """Of a full block."""
        return self.sizes.at_least(self.stride + 2 * self.margin)

    def spans(self, first: int, end: int, frame_length: int) -> list[Span]:
        """Those that give the pixels from `first` up to `end`."""
        stride, margin = self.stride, self.margin
        last = max(0, -((self.length - frame_length) // stride))

        def number_at(pixel: int) -> int:
            return min(max(0, (pixel - margin) // stride), last)

        def span(number: int) -> Span:
            start = number * stride
            length = self.sizes.at_least(min(self.length, frame_length - start))
            used_from = start + margin if number else 0
            used_to = start + margin + stride if number < last else frame_length
            return Span(
                range(start, start + length), range(max(used_from, first), min(used_to, end))
            )

        return [span(number) for number in range(number_at(first), number_at(end - 1) + 1)]
