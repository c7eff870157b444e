"""The router: a beam search over SWAPs and bridges, which knows what commutes."""
