from ctflow import Image, Signed, node


@node("layer.difference", keep=False)
def difference(image: Image, minus: Image) -> Signed:
    """Subtract one picture from another, as a cartoon from its input to give the texture."""
    return image - minus
