from ctflow import node

from ..findings.model import Ids, listed
from .model import Pattern


@node("pattern.skip")
def skip(pattern: Pattern, *, skip: Ids = None) -> Pattern:
    """Take some findings out of a pattern, so that they stay in the picture.

    Args:
        skip: Their ids.
    """
    return pattern.without(listed(skip))
