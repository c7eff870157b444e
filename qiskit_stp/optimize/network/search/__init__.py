"""The beam search for one network, in compiled code."""
