"""The outputs of a portfolio: its ranking as files, on the screen, and on the page."""
