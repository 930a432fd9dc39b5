"""Alembic revisions of the PostgreSQL schema.

May import Alembic and SQLAlchemy, and nothing of ours: a released revision never changes.
"""
