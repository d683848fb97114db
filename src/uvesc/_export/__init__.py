"""Take a controller out of Python: as plain C, or as an FMU."""
