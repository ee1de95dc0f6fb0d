"""The tools that clean, align and simulate layers."""
