"""Estimating the parameters of a model from data."""
