"""The stages that match instance patterns: rewrite, derive and verify."""
