"""Experiments from a script or a notebook: `swamp.run` and `swamp.load`."""
