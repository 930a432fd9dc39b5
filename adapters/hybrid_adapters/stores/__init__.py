"""Where the data lives, behind the interface in `base`."""
