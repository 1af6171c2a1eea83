"""`msstore serve`: read-only pages about a store, for a browser."""
