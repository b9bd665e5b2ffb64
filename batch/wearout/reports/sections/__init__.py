"""What a report says: its headline, and each of its sections."""
