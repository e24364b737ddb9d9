"""The eight roles. Nodes of one role have the same ports, so any can replace any other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .endpoints import Layer
from .ports import Port, port_of
from .spectral import Index, Law, Mask, Spectra
from .values import Image, Signed


@dataclass(frozen=True, eq=False)
class Role:
    """A node of the role takes any of its inputs, and gives all of its outputs."""

    name: str
    inputs: Mapping[str, Port]
    outputs: Mapping[str, Port]

    def __reduce__(self) -> str:
        return self.name  # in another process it is that process's role of this name


def _role(name: str, inputs: Mapping[str, Any], outputs: Mapping[str, Any]) -> Role:
    return Role(
        name,
        {port: port_of(annotation) for port, annotation in inputs.items()},
        {port: port_of(annotation) for port, annotation in outputs.items()},
    )


Source = _role("Source", {}, {"image": Image, "valid": Image})
CoarseCartoon = _role("CoarseCartoon", {"image": Image}, {"cartoon": Image})
PatchSpectra = _role("PatchSpectra", {"image": Image, "cartoon": Image}, {"spectra": Spectra})
NeighbourIndex = _role("NeighbourIndex", {"spectra": Spectra}, {"index": Index})
NullModel = _role("NullModel", {"spectra": Spectra, "index": Index}, {"law": Law})
Detector = _role("Detector", {"spectra": Spectra, "null_model": Law}, {"mask": Mask})
Synthesizer = _role(
    "Synthesizer", {"image": Image, "mask": Mask}, {"cartoon": Image, "texture": Signed}
)
Sink = _role("Sink", {"image": Layer, "record": Layer}, {})
