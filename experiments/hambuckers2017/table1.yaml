defaults:
  - /hambuckers2017/_design
  - /procedures/hambuckers2017
  - /calibration@vars.bootstrap: hambuckers2017_percentile
  - _self_

title: "Table 1: rejections of the true family and of its rival by the goodness-of-fit tests"
n: 600

# Each family is tested where it is the truth or the rival.
procedures:
  berk_jones_t: &t {calibration: "${vars.bootstrap}", dgps: garch_t}
  erl_0.1_t: *t
  erl_0.15_t: *t
  erl_0.2_t: *t
  erl_0.3_t: *t
  berk_jones_ged: &ged {calibration: "${vars.bootstrap}", dgps: garch_t}
  erl_0.1_ged: *ged
  erl_0.15_ged: *ged
  erl_0.2_ged: *ged
  erl_0.3_ged: *ged
  berk_jones_skewt: &skewt {calibration: "${vars.bootstrap}", dgps: gjr_skewt}
  erl_0.1_skewt: *skewt
  erl_0.15_skewt: *skewt
  erl_0.2_skewt: *skewt
  erl_0.3_skewt: *skewt
  berk_jones_hyperbolic: &hyperbolic {calibration: "${vars.bootstrap}", dgps: garch_hyperbolic}
  erl_0.1_hyperbolic: *hyperbolic
  erl_0.15_hyperbolic: *hyperbolic
  erl_0.2_hyperbolic: *hyperbolic
  erl_0.3_hyperbolic: *hyperbolic
  berk_jones_nig: &nig {calibration: "${vars.bootstrap}", dgps: [gjr_skewt, garch_hyperbolic]}
  erl_0.1_nig: *nig
  erl_0.15_nig: *nig
  erl_0.2_nig: *nig
  erl_0.3_nig: *nig

labels:
  berk_jones_t: ['$t$', Berk-Jones]
  erl_0.1_t: ['$t$', 'ERL at 10%']
  erl_0.15_t: ['$t$', 'ERL at 15%']
  erl_0.2_t: ['$t$', 'ERL at 20%']
  erl_0.3_t: ['$t$', 'ERL at 30%']
  berk_jones_ged: [GED, Berk-Jones]
  erl_0.1_ged: [GED, 'ERL at 10%']
  erl_0.15_ged: [GED, 'ERL at 15%']
  erl_0.2_ged: [GED, 'ERL at 20%']
  erl_0.3_ged: [GED, 'ERL at 30%']
  berk_jones_skewt: ['Skewed $t$', Berk-Jones]
  erl_0.1_skewt: ['Skewed $t$', 'ERL at 10%']
  erl_0.15_skewt: ['Skewed $t$', 'ERL at 15%']
  erl_0.2_skewt: ['Skewed $t$', 'ERL at 20%']
  erl_0.3_skewt: ['Skewed $t$', 'ERL at 30%']
  berk_jones_hyperbolic: [Hyperbolic, Berk-Jones]
  erl_0.1_hyperbolic: [Hyperbolic, 'ERL at 10%']
  erl_0.15_hyperbolic: [Hyperbolic, 'ERL at 15%']
  erl_0.2_hyperbolic: [Hyperbolic, 'ERL at 20%']
  erl_0.3_hyperbolic: [Hyperbolic, 'ERL at 30%']
  berk_jones_nig: [NIG, Berk-Jones]
  erl_0.1_nig: [NIG, 'ERL at 10%']
  erl_0.15_nig: [NIG, 'ERL at 15%']
  erl_0.2_nig: [NIG, 'ERL at 20%']
  erl_0.3_nig: [NIG, 'ERL at 30%']
  procedure: Null family

tables:
  rejections:
    title: ${title}
    where: {measure: "reject@*"}
    rows: [dgp, procedure]
    columns: [measure]
    percent: true
    digits: 1

figures:
  figure1: &figure
    title: "Figure 1: rejections of the true family"
    where: {procedure: ["*_t", "*_skewt", "*_hyperbolic"], measure: "reject@0.05"}
    x: procedure
    lines: []
    panels: [dgp]
    percent: true
  figure2:
    <<: *figure
    title: "Figure 2: rejections of the rival family"
    where: {procedure: ["*_ged", "*_nig"], measure: "reject@0.05"}
