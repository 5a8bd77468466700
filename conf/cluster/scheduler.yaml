kind: scheduler  # give its address as cluster.address=tcp://host:8786
