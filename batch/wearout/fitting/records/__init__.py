"""From a table of records to the lives that were observed."""
