"""Dates as museums write them, read as ranges of years. Start at `parse`.

May import only `hybrid.etl.text`.
"""
