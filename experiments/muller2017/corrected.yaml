defaults: [/muller2017/table2, _self_]

title: "Sizes of the tests of Table 2 when each two-component fit uses four starting points"
replications: 2000
bootstrap: warp_speed
vars: {search: multistart}
