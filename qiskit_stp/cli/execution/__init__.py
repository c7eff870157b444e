"""Where a file is optimized: in a worker process, on this machine or on a cluster."""
