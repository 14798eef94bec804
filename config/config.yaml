# What `snakemake --cores N` runs: a study in config/studies, a group, or the path of a study file.
study: quick

# Each group is a target too: `snakemake --cores N papers`.
groups:
  papers: [fixed-point, fixed-point-fitted, restart, eprp, eprp-recovered, quadratic-model, spectral-dy]
  sweeps: [theta-sweep, epsilon-sweep]

results: results

# Where runs happen. docs/clusters.md describes the other kinds.
cluster:
  kind: local
