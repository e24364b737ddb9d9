"""What nodes are made of: regions, port types, roles, declarations and the registry."""
