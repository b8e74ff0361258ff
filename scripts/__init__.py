"""Tools for the tests and for the reference output."""
