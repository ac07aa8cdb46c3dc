"""Sparse polynomials that are fitted to the very values from which an estimate is made."""
