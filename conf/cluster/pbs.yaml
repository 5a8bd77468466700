# Run on workers submitted as PBS jobs.
kind: pbs
