"""The words that every layer shares, and small tools on them."""
