"""Solving a model that is written as a formula. The formula is data, so editing it compiles nothing."""
