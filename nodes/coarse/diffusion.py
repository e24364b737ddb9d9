from typing import Annotated

from ctflow import CoarseCartoon, Frame, Image, Range, node

from ..kernels.diffusion import Contrast, Scale, Share, Span, diffuse, reach, span_for


def margin(scale: float, span: int | None, trend: float) -> int:
    return reach(span or span_for(scale), trend * scale)


@node("coarse.diffusion", role=CoarseCartoon, margin=margin)
def diffusion(
    image: Image,
    frame: Frame,
    *,
    scale: Scale = 2.0,
    contrast: Contrast = 12.0,
    edge: Share = 1.0,
    trend: Annotated[float, Range(0.1, 4)] = 1.0,
    span: Span | None = None,
) -> Image:
    """Smooth across every step but those that outlast a blur, which are edges.

    Args:
        scale: In pixels. Periods up to about 3.5 scales are removed.
        contrast: The texture's RMS, in grey levels.
        edge: The step at which smoothing begins to stop, in contrasts.
        trend: The deviation of the blur, in scales.
        span: The longest distance over which pixels are averaged at once, rounded down to a power
            of two. If null, it follows from the scale.
    """
    step = edge * contrast * frame.grey_level
    return diffuse(image, image, step, span or span_for(scale), trend * scale)
