"""Accounting for every column. One that would change the fit if it were used is asked about, or warned of."""
