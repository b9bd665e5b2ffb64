"""Running a study: parts, workers, the output folder and its manifest."""
