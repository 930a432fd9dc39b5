"""All that touches the outside: stores, files, the DuckDB workspace and HermiT."""
