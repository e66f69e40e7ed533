"""Writing the output folder, and reading it back."""
