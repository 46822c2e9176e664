"""Message passing: SwAMP, its relatives, and the loop that they share."""
