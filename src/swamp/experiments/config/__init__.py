"""Reading and checking a run's config. config/keys.md lists every key."""
