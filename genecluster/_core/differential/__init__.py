"""Which genes differ between conditions: linear models with moderated variances (Smyth 2004; Law et al. 2014)."""
