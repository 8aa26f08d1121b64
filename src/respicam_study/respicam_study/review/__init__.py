"""`respicam review`: a page on which a night is stepped through and corrected. Start at `api`."""
