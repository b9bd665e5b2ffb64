"""The charts of reports, and the plots that are saved as files."""
