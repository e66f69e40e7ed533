"""The engines that size and run a system, and what they share: choosing, settling and verifying."""
