"""Plan the missing work, run it on dask, and store what comes back."""
