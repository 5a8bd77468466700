kind: sge
