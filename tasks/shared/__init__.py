"""What the steps of several models share."""
