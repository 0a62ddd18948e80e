"""Any small process, written out in a model file."""
