"""The steps from the user's files to the strict tables that the models read."""
