# Each study and each group of studies is a target.
for target in project.targets:

    rule:
        name:
            target
        input:
            lambda wildcards, target=target: project.outputs(target),
