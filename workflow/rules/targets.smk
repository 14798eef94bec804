# Each study and each group of studies is a target.
for target in project.targets:

    rule:
        name:
            target
        input:
            project.outputs(target),
