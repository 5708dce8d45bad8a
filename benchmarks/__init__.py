"""Measurements that are too slow or too machine-bound for tests. See docs/benchmarks.md."""
