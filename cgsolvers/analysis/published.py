"""The reader of published tables is in cgsolvers.reading.published_table."""

from cgsolvers.reading.published_table import locate_published, read_published

__all__ = ["locate_published", "read_published"]
