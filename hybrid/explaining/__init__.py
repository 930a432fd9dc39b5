"""Why a row is an answer, whether the data is consistent, and how a query is run."""
