"""A reader for each format of workbook. Each fills a `Sheet`, and knows nothing of headers."""
