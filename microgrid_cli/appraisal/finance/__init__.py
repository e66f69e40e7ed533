"""A row's accounts: bills, cash flows, the loan, and what moves them."""
