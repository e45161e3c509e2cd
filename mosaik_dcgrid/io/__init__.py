"""Networks from elsewhere, and files."""
