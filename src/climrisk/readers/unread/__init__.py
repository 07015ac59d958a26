"""What the columns that a source does not read hold, judged by their values. A later step decides what matters."""
