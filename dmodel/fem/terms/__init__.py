"""The parts of the virtual work. Each is a `Term` in a file of its own."""
