"""What a report reads from an output folder, and what it counts."""
