"""From lives and assets to a plan: what is due, what it costs, and what fits a budget."""
