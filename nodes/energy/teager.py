from ctflow import Image, Signed, node

from ..kernels import teager as operator


@node("energy.teager", margin=1, keep=False)
def teager(image: Image) -> Signed:
    """Ψ(f) = ‖∇f‖² − f ∇²f of each channel, in the picture's units squared.

    On a wave about zero it is near (amplitude × frequency)², by Eq. 19.
    """
    return operator.by_channel(operator.teager, image)
