"""The figures that follow from stored results, with nothing solved."""
