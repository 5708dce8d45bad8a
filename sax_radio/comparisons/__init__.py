"""Policies compared over many seeds and swept scenarios, here or on a cluster."""
