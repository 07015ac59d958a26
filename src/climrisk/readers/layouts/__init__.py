"""From a sheet to records: the header, titles and footers, and wide or transposed tables."""
