# Run in this process, without workers.
kind: inline
