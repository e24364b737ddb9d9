import logging
from typing import Annotated

from ctflow import Image, Record, Survey, node

from .model import Ids, listed

log = logging.getLogger("ctflow")


def say(findings: Record, skip: Ids) -> None:
    patterns = findings["patterns"]
    for each in patterns:
        verb = "Left" if each.get("skipped") else "Removed"
        log.info("%s %s: %s", verb, each["id"], each["words"])
    if not patterns:
        log.info("Nothing was found to remove, so the picture is left as it is.")
    for doubt in findings["doubtful"]:
        log.info("Doubtful: %s", doubt)
    if unknown := sorted({*listed(skip)} - {each["id"] for each in patterns}):
        log.warning("skip names %s, and no finding has that id.", " and ".join(unknown))


@node("findings.announce", keep=False)
def announce(
    image: Image, findings: Record, said: Annotated[None, Survey(say)], *, skip: Ids = None
) -> Image:
    """Hand the picture on, and tell the user what was found in it, once for each frame.

    Args:
        skip: The ids that the user wants left in. One that was not found gets a warning.
    """
    return image
