"""Taking in the matches and peptide quantities of search engines."""
