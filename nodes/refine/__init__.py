"""Steps that improve a cartoon."""
