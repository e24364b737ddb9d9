from ctflow import Image, node

from ..kernels.leveling import COPIES, level


@node("leveling.exact", whole_frame=COPIES)
def exact(image: Image, marker: Image) -> Image:
    """Grow and shrink the marker towards the picture until only the picture's steps are left.

    This is Λ(marker | image), the limit of Eq. 15, with eight neighbours to a pixel and channel by
    channel. What the marker does not reach becomes flat. No edge moves or blurs.
    """
    return level(image, marker)
