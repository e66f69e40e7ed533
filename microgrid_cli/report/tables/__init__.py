"""Tables for the terminal and for text files, and the catalogue of their columns."""
