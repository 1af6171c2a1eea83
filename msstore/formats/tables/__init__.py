"""Tables as people save them, and the matrices and sample sheets in them."""
