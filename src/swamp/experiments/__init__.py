"""Config → cells → trials → tables → transitions and claims."""
