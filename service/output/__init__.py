"""Plots, reports and worksheets."""
