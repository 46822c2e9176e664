"""From rows to tables, with their intervals."""
