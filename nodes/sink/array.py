from functools import partial

from ctflow import Layer, Sink, Writer, node

from ..media.formats import NPY
from ..media.naming import output_path
from ..media.sequence import SequenceWriter, names_sequence
from ..media.writers import ArrayWriter, FileWriter
from .record import record


@node("sink.array", role=Sink)
def array(image: Layer) -> Writer:
    """Give exact float32 values: an array in Python, and a .npy file on the command line."""
    if image.record:
        return record(image)
    if (path := output_path(image, NPY.extensions)) is None:
        return ArrayWriter(image.name, image.signed)
    writer = partial(FileWriter, format=NPY, signed=image.signed, depth="float")
    return SequenceWriter(path, writer) if names_sequence(image, path) else writer(path)
