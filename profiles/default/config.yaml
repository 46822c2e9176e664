# Snakemake reads this for every run here. It sets no default-resources, which would replace a site's own.

# Every output is written whole or not at all, and is the same whoever writes it. So after a kill,
# what exists can be trusted, and no lock has to be cleared.
ignore-incomplete: true
nolock: true

show-failed-logs: true
scheduler: greedy
