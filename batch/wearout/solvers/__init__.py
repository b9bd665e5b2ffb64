"""Comparing root finders: `problem` and `bench`."""
