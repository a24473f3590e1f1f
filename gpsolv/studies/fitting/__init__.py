"""Fitting data with functions that a geometric program can use (Hoburg, Kirschen and Abbeel 2016)."""
