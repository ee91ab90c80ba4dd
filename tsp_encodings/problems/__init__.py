"""Problems, the files they come from, and classical reference tours."""
