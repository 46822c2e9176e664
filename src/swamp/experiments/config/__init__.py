"""Reading and checking a run's config. config/README.md documents every key."""
