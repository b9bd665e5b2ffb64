"""Elementary and special functions, quadrature and roots, on lanes."""
