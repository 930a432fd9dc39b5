"""The small parts of the data on which HermiT decides the possible answers."""
