# Run on a Dask scheduler that is already up.
kind: scheduler  # give its address as cluster.address=tcp://host:8786
