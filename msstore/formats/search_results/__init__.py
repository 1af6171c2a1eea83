"""The results of search engines and of other analysis tools."""
