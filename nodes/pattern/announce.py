import logging

from ctflow import node

from .model import Pattern

log = logging.getLogger("ctflow")


@node("pattern.announce")
def announce(pattern: Pattern) -> Pattern:
    """Hand the pattern on, and tell the user if there is none or if something is doubtful."""
    if not pattern:
        log.info("No periodic pattern was found, so the picture is left as it is.")
    for doubt in pattern.doubts:
        log.info(doubt)
    return pattern
