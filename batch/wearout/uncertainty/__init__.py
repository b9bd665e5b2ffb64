"""What varying the inputs shows: percentiles, the robust decision, elasticities and Sobol indices."""
