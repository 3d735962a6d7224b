"""The rules that decide alerts, and the channels that carry them."""
