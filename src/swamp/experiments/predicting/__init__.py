"""What theory says of an experiment: its models at any parameters, and their errors and thresholds there."""
