"""From a job to its rows."""
