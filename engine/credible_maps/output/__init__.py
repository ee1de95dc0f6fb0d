"""What a run leaves behind: maps and their styles, the model file, the summary and the report."""
