# Run on workers submitted as Slurm jobs.
kind: slurm
