from cgsolvers.project import readings

# Each study and each group of studies is a target.
for target in project.targets:

    rule:
        name:
            target
        input:
            project.outputs(target),


rule cgsolvers_readings:
    """Where studies of a group read one paper in different ways, their percentages beside the paper's."""
    input:
        lambda wildcards: project.reports_of(wildcards.group),
    output:
        [project.results / "{group}" / name for name in readings.FILES],
    log:
        project.results / "{group}/logs/readings.log",
    wildcard_constraints:
        group=project.group_pattern,
    conda:
        "../../environment.yml"
    params:
        command=lambda wildcards: project.readings_command(wildcards.group),
    shell:
        "{params.command:q} 2> {log:q}"
