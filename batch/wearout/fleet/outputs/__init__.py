"""What a plan says: its tables, its summary and its files."""
