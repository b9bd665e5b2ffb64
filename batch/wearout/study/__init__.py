"""From a study file to numbered scenarios."""
