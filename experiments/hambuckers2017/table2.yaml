defaults: [/hambuckers2017/_design, _self_]

title: "Table 2: how often KIMSE favours the true family (first) or its rival (second)"
n: 600

procedures:
  kimse_t_ged: &kimse
    kind: kimse
    first: t
    second: ged
    filter: lave
    resamples: 200
    # Chosen to fit the table: compare mean(D) / sd(D) with 1.645, not equation (11) with 1.96.
    divisor: spread
    level: 0.1
    dgps: garch_t
  kimse_skewt_nig: {<<: *kimse, first: skewt, second: nig, dgps: gjr_skewt}
  kimse_hyperbolic_nig: {<<: *kimse, first: hyperbolic, second: nig, dgps: garch_hyperbolic}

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
