"""Solvers that users bring, run so that nothing they do stops the benchmark."""
