"""Small types that every other package shares."""
