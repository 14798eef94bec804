"""From numbers to files: tables, figures and the report."""
