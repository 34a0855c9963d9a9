"""Choose a sensor by trying several on a recording."""
