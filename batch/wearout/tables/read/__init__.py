"""Reading a user's table: text files, workbooks, Parquet and tables in memory."""
