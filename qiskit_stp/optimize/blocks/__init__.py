"""What all passes over blocks share: partition, dispatch, accept and splice."""
