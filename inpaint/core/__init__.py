"""The array types that every layer shares, and small operations on masks and planes."""
