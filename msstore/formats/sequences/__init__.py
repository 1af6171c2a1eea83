"""Proteins, genomes, motifs and gene sets, and their identifiers."""
