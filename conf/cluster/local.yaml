# Run on workers on this machine.
kind: local
