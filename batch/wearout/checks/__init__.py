"""Checking an answer by simulation."""
