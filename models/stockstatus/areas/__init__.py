"""SAMS, the area management simulator: what schedules of closures do to a size-structured stock."""
