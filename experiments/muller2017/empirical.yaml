# sizepower apply muller2017/empirical FILE
defaults: [/muller2017/_design, _self_]

title: "Table 3: one component against two"

data: {start: 2011-12-14, end: 2015-04-02}

# Starting only from the null estimates, the two-component fit misses the published maximum.
vars: {search: multistart}
