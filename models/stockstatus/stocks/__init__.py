"""Stock folders: their format, and reading them."""
