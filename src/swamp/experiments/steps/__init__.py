"""From stored trials to the next round, the tables, the figures and the record.

Each kind of step is a module whose `perform(step)` writes the step's outputs, and gives the files that it read.
Snakemake runs a step as a command, and `swamp.run` as a call.
"""
