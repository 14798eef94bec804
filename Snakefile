from cgsolvers.project.workflow import RULES_FOLDER, Project

# It reads config/config.yaml, beneath whatever --config and --configfile say.
project = Project(config, workflow)


rule all:
    """The study that the configuration names."""
    input:
        project.outputs("all"),


include: RULES_FOLDER / "targets.smk"
include: RULES_FOLDER / "study.smk"


onsuccess:
    project.announce_results()


onerror:
    project.repeat_errors()
