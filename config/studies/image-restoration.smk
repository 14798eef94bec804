# Rules in a file with a study's name join the workflow by themselves.
import sys


rule image_restoration_figure:
    """The original, noisy and restored images."""
    input:
        script=project.study_file("image-restoration").with_suffix("") / "figure.py",
        solutions=project.results / "image-restoration/solutions.nc",
    output:
        report(project.add_output("image-restoration", "restored.pdf"), category="image-restoration"),
        report(project.add_output("image-restoration", "restored.png"), category="image-restoration"),
    log:
        project.results / "image-restoration/logs/restored.log",
    conda:
        RULES_FOLDER / "../../environment.yml"
    params:
        python=sys.executable,
    message:
        "image-restoration: drawing the images"
    shell:
        "{params.python:q} -B {input.script:q} {input.solutions:q} {output:q} 2> {log:q}"
