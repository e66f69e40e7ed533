"""What each chart shows, and how it is drawn."""
