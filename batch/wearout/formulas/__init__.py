"""The language of formulas: parsing and checking them, and working them out on columns."""
