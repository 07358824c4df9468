"""The page that compares the cells of a sweep."""
