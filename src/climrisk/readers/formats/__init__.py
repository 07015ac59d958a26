"""From bytes to sheets of text cells: delimited text, workbooks and Parquet."""
