"""Screens, plots and documents."""
