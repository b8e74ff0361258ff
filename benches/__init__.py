"""Benchmarks that need more than Criterion. Run each as `python -m benches.NAME`."""
