"""Forecasts of the planned actions and failures in each year, from the ages of today."""
