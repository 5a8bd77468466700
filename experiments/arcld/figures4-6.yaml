defaults: [/arcld/_design, _self_]

title: "Figures 4 to 6: the EWMA moments against λ₃"
replications: 200

dgps:
  setting1: &base
    {kind: arcld1_literal, sigma: 0.01, alpha2: 0.05, beta2: 0.9, lambda3: -0.01, lambda4: -0.01}
  setting2: {<<: *base, lambda4: -0.12, lambda3: "${dgps.setting1.lambda3}"}
  setting3: {<<: *base, lambda4: -0.24, lambda3: "${dgps.setting1.lambda3}"}

procedures:
  ewma: ewma_moments

sweep:
  dgps.setting1.lambda3: range(-0.24, -0.005, 0.01)

labels:
  setting1: '$\lambda_4 = -0.01$'
  setting2: '$\lambda_4 = -0.12$'
  setting3: '$\lambda_4 = -0.24$'
  ewma: EWMA moments
  ewma2: 'the EWMA of $r^2$'
  ewma3: 'the EWMA of $r^3$'
  ewma4: 'the EWMA of $r^4$'

tables:
  ewma:
    title: ${title}
    where: {dgps.setting1.lambda3: [-0.01, -0.06, -0.12, -0.18, -0.24]}
    rows: [dgps.setting1.lambda3]
    columns: [dgp]
    panels: [measure]

figures:
  ewma:
    title: ${title}
    x: dgps.setting1.lambda3
    lines: [dgp]
    panels: [measure]
