"""The one compiled iteration loop, its protocols and results, and the harness for external solvers."""
