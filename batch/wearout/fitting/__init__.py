"""From failure records to fitted lives."""
