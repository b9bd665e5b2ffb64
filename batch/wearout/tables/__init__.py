"""Users' tables, in and out: text, workbooks and Parquet, and the numbers and dates in them."""
