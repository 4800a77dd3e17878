"""Reconciliation with any priors (Cencic and Frühwirth 2015, 2018)."""
