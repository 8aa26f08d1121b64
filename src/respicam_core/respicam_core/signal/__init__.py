"""General tools for a signal against time, one of each kind. None knows of patients."""
