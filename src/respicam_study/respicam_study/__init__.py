"""Recordings in; result files, reports and agreement out: start at `analysis.job`."""
