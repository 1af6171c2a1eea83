"""Pooling the log2 ratios of independent studies, by gene."""
