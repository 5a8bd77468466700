kind: scheduler
address: tcp://127.0.0.1:8786
