# Snakemake reads this for every run here. It sets no default-resources, which would replace a site's own.

# Snakemake's own records are not needed. Every output is written whole or not at all, its name or its
# receipt says whether it is current, and the run holds a lock of its own that a kill releases.
ignore-incomplete: true
nolock: true
rerun-triggers: mtime

logger: swamp
show-failed-logs: true
scheduler: greedy

# Snakemake opens a --configfile before the Snakefile, and fails with a traceback on one in UTF-16, or hangs on one whose
# aliases stand for billions of values. A profile's template is the only code that runs earlier.
__use_yte__: true
__definitions__:
  - from swamp.experiments.config.reading import check_command_line
  - check_command_line()
