"""Solar lights in place of kerosene, after chapter 2 of Udeani (2019)."""
