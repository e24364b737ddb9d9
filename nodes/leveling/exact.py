from ctflow import Image, node

from ..kernels.leveling import COPIES, Neighbours, level


@node("leveling.exact", whole_frame=COPIES)
def exact(image: Image, marker: Image, *, neighbours: Neighbours = 8) -> Image:
    """Grow and shrink the marker towards the picture until only the picture's steps are left.

    This is Λ(marker | image), the limit of Eq. 15, channel by channel. What the marker does not
    reach becomes flat. No edge moves or blurs.

    Args:
        neighbours: With 8, Eq. 14 holds along diagonals too. With 4, less texture survives.
    """
    return level(image, marker, neighbours)
