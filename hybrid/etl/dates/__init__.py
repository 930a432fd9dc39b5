"""Dates as museums write them, read as ranges of years."""
