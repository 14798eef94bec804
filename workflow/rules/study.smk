from cgsolvers.project.stages import ANALYSES

# `project.check` forces the stages whose files are out of date. A `command` takes `threads`, so Snakemake does not track it:
# another cluster, or more cores, redo nothing.

FOLDER = project.results / "{study}"


wildcard_constraints:
    study="[^/]+",


rule runs:
    """Solve on Dask what the store lacks, and gather the datasets."""
    input:
        lambda wildcards: project.check(wildcards.study),
    output:
        update(FOLDER / "runs.nc"),
        update(FOLDER / "runs.csv"),
        update(FOLDER / "traces.nc"),
    log:
        FOLDER / "logs/runs.log",
    conda:
        "../../environment.yml"
    threads: workflow.cores
    params:
        command=lambda wildcards, threads: project.command("runs", wildcards.study, threads),
    message:
        "Runs of {wildcards.study}"
    shell:
        "{params.command} --log {log:q}"


for stage, made in ANALYSES.items():

    rule:
        name:
            stage
        input:
            FOLDER / "runs.nc",
            FOLDER / "traces.nc",
        output:
            FOLDER / made,
        log:
            FOLDER / f"logs/{stage}.log",
        conda:
            "../../environment.yml"
        params:
            command=lambda wildcards, threads, stage=stage: project.command(stage, wildcards.study, threads),
        message:
            "Making {output}"
        shell:
            "{params.command} --log {log:q}"
