"""Streaming writers of results. Start at `catalog`."""
