"""Writing tables as Parquet, CSV and xlsx."""
