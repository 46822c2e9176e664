"""From a config to plans: which trials run, in which jobs, with what resources."""
