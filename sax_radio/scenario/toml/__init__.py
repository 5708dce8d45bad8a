"""Scenarios as TOML files, and what to tell a person who mistyped one."""
