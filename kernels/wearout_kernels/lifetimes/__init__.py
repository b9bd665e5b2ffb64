"""One module per life distribution."""
