from ctflow import Layer, Sink, UsageError, Writer, node

from ..media.naming import output_path
from ..media.writers import RecordWriter


@node("sink.record", role=Sink)
def record(record: Layer) -> Writer:
    """Give a record: a dict in Python, and JSON on the command line (a list for several frames)."""
    if not record.record:
        raise UsageError(f"'{record.name}' is a picture, and no record. Use sink.file for it.")
    return RecordWriter(output_path(record, [".json"]))
