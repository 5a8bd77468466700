defaults: [/arcld/_design, _self_]

title: "Figures 1 to 3: the EWMA moments against σ"
replications: 200

dgps:
  setting1: &base
    {kind: arcld1_literal, sigma: 0.01, alpha2: 0.05, beta2: 0.9, lambda3: -0.01, lambda4: -0.01}
  setting2: {<<: *base, lambda3: -0.12, lambda4: -0.12, sigma: "${dgps.setting1.sigma}"}
  setting3: {<<: *base, lambda3: -0.24, lambda4: -0.24, sigma: "${dgps.setting1.sigma}"}
  setting4: {<<: *base, lambda3: -0.01, lambda4: -0.24, sigma: "${dgps.setting1.sigma}"}
  setting5: {<<: *base, lambda3: -0.24, lambda4: -0.01, sigma: "${dgps.setting1.sigma}"}

procedures:
  ewma: ewma_moments

sweep:
  dgps.setting1.sigma: range(0.001, 0.0405, 0.001)

labels:
  setting1: '$\lambda_3 = -0.01$, $\lambda_4 = -0.01$'
  setting2: '$\lambda_3 = -0.12$, $\lambda_4 = -0.12$'
  setting3: '$\lambda_3 = -0.24$, $\lambda_4 = -0.24$'
  setting4: '$\lambda_3 = -0.01$, $\lambda_4 = -0.24$'
  setting5: '$\lambda_3 = -0.24$, $\lambda_4 = -0.01$'
  ewma: EWMA moments
  ewma2: 'the EWMA of $r^2$'
  ewma3: 'the EWMA of $r^3$'
  ewma4: 'the EWMA of $r^4$'

tables:
  ewma:
    title: ${title}
    where: {dgps.setting1.sigma: [0.01, 0.02, 0.03, 0.04]}
    rows: [dgps.setting1.sigma]
    columns: [dgp]
    panels: [measure]

figures:
  ewma:
    title: ${title}
    x: dgps.setting1.sigma
    lines: [dgp]
    panels: [measure]
