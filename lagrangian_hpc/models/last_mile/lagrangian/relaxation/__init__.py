"""The lower bound: stations priced one by one, and the prices that tie them together."""
