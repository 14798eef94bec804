"""A folder in which studies are run: its configuration, the stages that Snakemake calls, and its reference results."""
