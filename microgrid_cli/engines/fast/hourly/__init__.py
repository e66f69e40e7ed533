"""The compiled passes over the hours, and the merit orders that they follow."""
