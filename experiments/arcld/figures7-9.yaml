defaults: [/arcld/_design, _self_]

title: "Figures 7 to 9: the EWMA moments against λ₄"
replications: 200

dgps:
  setting1: &base
    {kind: arcld1_literal, sigma: 0.01, alpha2: 0.05, beta2: 0.9, lambda3: -0.01, lambda4: -0.01}
  setting2: {<<: *base, lambda3: -0.12, lambda4: "${dgps.setting1.lambda4}"}
  setting3: {<<: *base, lambda3: -0.24, lambda4: "${dgps.setting1.lambda4}"}

procedures:
  ewma: ewma_moments

sweep:
  dgps.setting1.lambda4: range(-0.24, -0.005, 0.01)

labels:
  setting1: '$\lambda_3 = -0.01$'
  setting2: '$\lambda_3 = -0.12$'
  setting3: '$\lambda_3 = -0.24$'
  ewma: EWMA moments
  ewma2: 'the EWMA of $r^2$'
  ewma3: 'the EWMA of $r^3$'
  ewma4: 'the EWMA of $r^4$'

tables:
  ewma:
    title: ${title}
    where: {dgps.setting1.lambda4: [-0.01, -0.06, -0.12, -0.18, -0.24]}
    rows: [dgps.setting1.lambda4]
    columns: [dgp]
    panels: [measure]

figures:
  ewma:
    title: ${title}
    x: dgps.setting1.lambda4
    lines: [dgp]
    panels: [measure]
