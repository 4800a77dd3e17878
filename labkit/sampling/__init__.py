"""Markov chain Monte Carlo: samplers, their draws and diagnostics."""
