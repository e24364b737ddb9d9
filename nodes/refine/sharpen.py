from ctflow import Frame, Image, node

from ..kernels.diffusion import Contrast, Share, Span, diffuse, reach


@node("refine.sharpen", margin=lambda span: reach(span))
def sharpen(
    image: Image,
    frame: Frame,
    cartoon: Image | None = None,
    *,
    contrast: Contrast = 12.0,
    edge: Share = 1.0,
    span: Span = 8,
) -> Image:
    """Smooth the picture afresh within the edges of an earlier cartoon, or else within its own.

    Args:
        contrast: The texture's RMS, in grey levels.
        edge: The step at which smoothing begins to stop, in contrasts.
        span: The longest distance over which pixels are averaged at once, rounded down to a power
            of two.
    """
    guide = image if cartoon is None else cartoon
    return diffuse(image, guide, edge * contrast * frame.grey_level, span)
