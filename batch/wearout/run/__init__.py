"""Running a plan: parts, workers, the output folder and its manifest."""
