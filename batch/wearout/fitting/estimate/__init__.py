"""From the lives that were observed to fitted distributions."""
