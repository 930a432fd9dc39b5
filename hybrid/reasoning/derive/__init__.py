"""The DuckDB workspace, in which rules bound the answers from below and above."""
