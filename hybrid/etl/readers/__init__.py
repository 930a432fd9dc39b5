"""Read museum records from files and OAI-PMH repositories."""
