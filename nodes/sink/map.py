from functools import partial

from ctflow import Layer, Sink, Writer, node

from ..media.formats import BY_EXTENSION
from ..media.naming import output_path
from ..media.sequence import SequenceWriter, names_sequence
from ..media.writers import ArrayWriter, FileWriter
from .record import record


@node("sink.map", role=Sink)
def float_map(image: Layer) -> Writer:
    """Give values that are no grey levels, such as probabilities: as a float TIFF, or as .npy."""
    if image.record:
        return record(image)
    if (path := output_path(image, [".tif", ".tiff", ".npy"])) is None:
        return ArrayWriter(image.name, image.signed)
    format = BY_EXTENSION[path.suffix.lower()]
    writer = partial(FileWriter, format=format, signed=image.signed, depth="float")
    return SequenceWriter(path, image, writer) if names_sequence(image, path) else writer(path)
