"""A stored trial, as a file and the call that repeats it."""
