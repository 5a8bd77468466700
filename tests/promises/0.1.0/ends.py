import sizepower as sp


@sp.estimator
def ends(x):
    values = x.reshape(len(x), -1)
    return {"first": values[:, 0], "second": values[:, 1], "last": values[:, -1]}
