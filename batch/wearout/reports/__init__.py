"""Pictures of results: the report page, and one scenario's cost curve."""
