"""The results of fits, with their tables, plots and files."""
