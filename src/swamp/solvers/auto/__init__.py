"""The default solver, which checks each answer and tries another method where the check fails."""
