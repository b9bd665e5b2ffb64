"""Checking the answers, by simulation and against other solvers."""
