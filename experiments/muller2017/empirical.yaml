# sizepower apply muller2017/empirical FILE
defaults: [/muller2017/_design, _self_]

title: "Table 3: one component against two"

data: {start: 2011-12-14, end: 2015-04-02}

# From the null's estimates alone, the fit of two components stops short of the published one.
vars: {search: multistart}
