"""HermiT, in worker processes that can be killed."""
