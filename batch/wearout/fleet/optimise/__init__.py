"""Choosing every asset's decision: first alone, and then within the budget."""
