# Run on workers submitted as Grid Engine jobs.
kind: sge
