"""Define the commands and their terminal output. No modelling is done here."""
