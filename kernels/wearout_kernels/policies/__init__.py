"""One module per maintenance model."""
