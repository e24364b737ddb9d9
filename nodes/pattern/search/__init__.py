"""The parts of `pattern.find`. Start from `fit`, which calls the others."""
