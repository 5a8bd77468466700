defaults: [/hambuckers2017/_design, /procedures/hambuckers2017_kimse, _self_]

title: "Table 2: how often KIMSE favours the true family (first) or its rival (second)"
n: 600

procedures:
  kimse_t_ged: {dgps: garch_t}
  kimse_skewt_nig: {dgps: gjr_skewt}
  kimse_hyperbolic_nig: {dgps: garch_hyperbolic}

labels:
  kimse_t_ged: '$t$ against GED'
  kimse_skewt_nig: 'Skewed $t$ against NIG'
  kimse_hyperbolic_nig: Hyperbolic against NIG
  procedure: Families
  "favour:first": [Share favouring, The true family]
  "favour:second": [Share favouring, Its rival]

tables:
  choices:
    title: ${title}
    where: {measure: "favour:*"}
    rows: [dgp, procedure]
    columns: [measure]
    percent: true
    digits: 1
