defaults: [/muller2017/table2, _self_]

title: "Table 2 with the best of four climbs, where only the bootstrap keeps its size"
replications: 2000
bootstrap: warp_speed
vars: {search: multistart}
