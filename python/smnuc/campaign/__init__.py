"""Monte Carlo campaigns: BLER curves and thresholds, on local cores or a cluster."""
