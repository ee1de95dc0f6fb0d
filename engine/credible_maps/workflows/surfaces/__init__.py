"""The tools that map measurements and shares."""
