# Snakemake reads this for every run here. It sets no default-resources, which would replace a site's own.

# Snakemake's own records are not needed. Every output is written whole or not at all, its name or its
# receipt says whether it is current, and the run holds a lock of its own that a kill releases.
ignore-incomplete: true
nolock: true
rerun-triggers: mtime

show-failed-logs: true
scheduler: greedy
