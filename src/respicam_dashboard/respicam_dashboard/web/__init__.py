"""The web server that the bedside page and the ward overview share."""
